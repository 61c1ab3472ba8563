//! `polyrpc fmt` on random programs whose blanks, line breaks and comments are random too.

use polyrpc_compiler::source::{SourceId, Sources};
use polyrpc_theorems::generate::{FULL_SIZE, Program};
use polyrpc_theorems::properties::accept;

fn format(text: &str) -> String {
    let sources = Sources::new("generated.rl", text.as_bytes());
    polyrpc_compiler::format(&sources, SourceId::MAIN)
        .unwrap_or_else(|errors| panic!("{}", errors[0].render(&sources, false)))
}

/// After a bracket, a comma or an arrow, outside the lines that have a string.
fn scrambled(source: &str, random: &mut fastrand::Rng) -> String {
    let mut out = String::new();
    for line in source.split_inclusive('\n') {
        for word in line.split_inclusive(' ') {
            out += word;
            if !line.contains(['"', '/'])
                && ["{ ", ", ", "; ", "=> ", "then ", "else "].iter().any(|end| word.ends_with(end))
            {
                let comment = format!("//é{} \n\t", random.u16(..));
                out += ["", "", "", "  ", "\n ", "\n\n\n     ", &comment, &format!("\n {comment}")]
                    [random.usize(..8)];
            }
        }
    }
    out
}

#[test]
fn formatting_is_idempotent_and_keeps_the_meaning_and_the_comments() {
    let comments = |text: &str| {
        text.lines()
            .filter_map(|line| Some(line.split_once("//é")?.1.trim().to_owned()))
            .collect::<Vec<_>>()
    };
    for seed in 0..100 {
        let whole = scrambled(
            &Program::generate(seed, FULL_SIZE, "").source(),
            &mut fastrand::Rng::with_seed(seed),
        );
        let (main, _) = polyrpc_theorems::files::split(&whole);
        let formatted = format(&main);
        assert_eq!(format(&formatted), formatted, "seed {seed}");
        assert_eq!(
            format(&formatted.replace("\n  ", "\n ")),
            formatted,
            "seed {seed}: the old indentation matters"
        );
        assert_eq!(comments(&formatted), comments(&main), "seed {seed}");
        let meaning = |source: &str| {
            accept(source).unwrap_or_else(|breach| panic!("seed {seed}: {breach}")).1.print_typed()
        };
        assert_eq!(meaning(&whole.replacen(&main, &formatted, 1)), meaning(&whole), "seed {seed}");
    }
}
