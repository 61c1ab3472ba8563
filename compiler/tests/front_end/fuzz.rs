//! Random input must get messages or Rust, and never a panic.
//!
//! `POLYRPC_FUZZ_CASES` sets how many inputs each test tries, and `POLYRPC_FUZZ_SEED` the first
//! one's seed.

use polyrpc_compiler::{Mono, analyse};

use crate::support::{EXAMPLES, render, sources};

const WORDS: &str = r#"data let end if then else case or and forall client server main a b l x f _
    ref print Int String Bool Unit Ref List Nil Cons True T Prelude.List ( ) [ ] { } , ; : . @ | \
    = -> => := :: ! == < + - * / 0 9223372036854775807 "s" "\u{ " é “ {l} {server} [Int] [a] -l->
    -server-> () [] {l}. [a]. server: // #read"#;

/// Programs so short that most mutations touch a rule about polymorphism or placement.
const DENSE_PROGRAMS: [&str; 4] = [
    r"data T { l } a = T ( a - l -> a ) | U ; f : { l } . forall a . T { l } a -> a -> a
      = \ t x . case t { T g => g x ; _ => x } ; main : Int = f ( T ( \ server : x . x + 1 ) ) 1",
    r"f : ( { l } . [ a ] . a - l -> a ) - client -> Int = \ g . g { server } [ Int ] ( g { client } 1 ) ;
      main : Int = f ( { l } . [ a ] . \ x : a @ l . x )",
    r"a : Ref { server } Int = ref b ; b : Int = 1 + 2 ; x : Int @ server = ! a ; c : { l } . Ref { l } Int = ref b ;
      f : Int -> Int = \ server : n . x + ! ( c { client } ) ; main : Unit = a := f ( ! c )",
    r"main : List Int = let { f : forall a . a -> List a = \ x . g x ; g : forall b . b -> List b = \ x . [ x ] ;
      r : Ref ( Int -> List Int ) = ref f ; h : { l } . Int - l -> Int = { l @ a } . \ x . x } h 1 :: ! r 2 end",
];

/// The SplitMix64 generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }
}

#[expect(clippy::disallowed_methods, reason = "only the library is pure")]
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("the setting is a number"))
}

/// Says whether the input was accepted.
fn compile(bytes: &[u8]) -> bool {
    let sources = sources(bytes);
    let (analysis, diagnostics) = analyse(&sources);
    assert_eq!(analysis.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    assert!(diagnostics.iter().all(|diagnostic| diagnostic.to_json(&sources).contains("main.rl:")));
    let Some(analysis) = analysis else { return false };
    for mono in [Mono::Depth(0), Mono::default()] {
        let compilation = analysis.compile(mono).unwrap_or_else(|violation| panic!("{violation}"));
        assert!(compilation.emit(&analysis.entry_point, &sources).is_ok());
    }
    let annotated = crate::support::sources(analysis.print_typed());
    let (again, diagnostics) = analyse(&annotated);
    assert!(
        again.is_some(),
        "the annotated form is rejected:\n{}",
        render(&diagnostics, &annotated)
    );
    true
}

/// Gives the number of inputs that were accepted.
fn fuzz(generate: impl Fn(&mut Random) -> Vec<u8>) -> usize {
    let first_seed = setting("POLYRPC_FUZZ_SEED", 0);
    let seeds = (first_seed..).take(setting("POLYRPC_FUZZ_CASES", 300) as usize);
    let is_accepted = |seed: &u64| {
        let bytes = generate(&mut Random(*seed));
        std::panic::catch_unwind(|| compile(&bytes))
            .unwrap_or_else(|_| panic!("seed {seed} gave:\n{}", String::from_utf8_lossy(&bytes)))
    };
    seeds.filter(is_accepted).count()
}

fn mutate(random: &mut Random, program: &str) -> Vec<u8> {
    let words: Vec<&str> = WORDS.split_whitespace().collect();
    let mut parts: Vec<&str> = program.split(' ').filter(|part| !part.is_empty()).collect();
    let class =
        |part: &str| part.chars().next().map(|first| (first.is_lowercase(), first.is_uppercase()));
    for _ in 0..=random.below(2) {
        let here = random.below(parts.len());
        let there = random.below(parts.len());
        match random.below(8) {
            0 => drop(parts.remove(here)),
            1 => drop(parts.drain(here..(here + 2 + random.below(3)).min(parts.len()))),
            2 => parts.swap(here, there),
            3 => parts.insert(here, random.pick(&words)),
            4 => parts[here] = random.pick(&words),
            // A word of the same sort most often gets past the parser.
            _ => {
                let alike: Vec<&str> = parts
                    .iter()
                    .copied()
                    .filter(|part| class(part) == class(parts[here]))
                    .collect();
                parts[here] = random.pick(&alike);
            }
        }
    }
    parts.join(" ").into()
}

#[test]
fn token_soup() {
    let words: Vec<&str> = WORDS.split_whitespace().collect();
    fuzz(|random| {
        let mut text = random.pick(&["", "main : ", "main : Int = ", "data T "]).to_owned();
        for _ in 0..random.below(30) {
            text.extend([random.pick(&words), random.pick(&[" ", " ", " ", "", "\n"])]);
        }
        text.into()
    });
}

#[test]
fn damaged_bytes() {
    fuzz(|random| {
        let mut bytes = random.pick(&EXAMPLES).as_bytes().to_vec();
        bytes.truncate(1 + random.below(bytes.len()));
        let place = random.below(bytes.len());
        bytes[place] = random.below(256) as u8;
        let byte_order_marks = [&b""[..], b"\xFF\xFE", b"\xEF\xBB\xBF", b"\0\0\xFE\xFF"];
        [byte_order_marks[random.below(4)], &bytes].concat()
    });
}

#[test]
fn mutated_programs() {
    for programs in [&EXAMPLES[..], &DENSE_PROGRAMS] {
        assert!(programs.iter().all(|program| compile(program.as_bytes())));
        let accepted = fuzz(|random| {
            let program = random.pick(programs);
            mutate(random, program)
        });
        assert!(accepted > 0, "no mutation reached the later stages");
    }
}
