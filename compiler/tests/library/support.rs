//! Runs PolyRPC expressions on Rust's values.

use polyrpc_compiler::source::Sources;
use polyrpc_compiler::{Analysis, analyse};
use polyrpc_runtime::{Cause, Host, Terminal, Value, show, tag};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

#[track_caller]
pub fn accept(source: &str) -> (Sources, Analysis) {
    let sources = Sources::new("test.rl", source.as_bytes());
    match analyse(&sources) {
        (Some(analysis), _) => (sources, analysis),
        (None, said) => {
            let messages = said.iter().map(|message| message.render(&sources, false));
            panic!("{}", messages.collect::<String>())
        }
    }
}

#[track_caller]
pub fn run_on(host: &mut dyn Host, source: &str) -> Value {
    let (_, analysis) = accept(source);
    analysis.run(host).result.unwrap_or_else(|failure| panic!("{}", failure.cause.message()))
}

/// Checks that each claim, which is a PolyRPC expression, is `True`.
#[track_caller]
pub fn hold(claims: &[&str]) {
    hold_with("", claims);
}

/// Checks claims that use `declarations`. They may also use `fails`, and `calls`, which gives the
/// numbers that a function passes to its argument.
#[track_caller]
pub fn hold_with(declarations: &str, claims: &[&str]) {
    let source = format!(
        r"{declarations}
        fails : forall a. (Unit -> a) -> Bool = \work. case try work {{ Ok _ => False; Err _ => True }};
        calls : forall a. ((Int -> Int) -> a) -> List Int
          = \client: work. let {{ log = ref []; _ = work (\n. (log := !log ++ [n]; n)) }} !log end;
        main : List Bool = [{}]",
        claims.join(",\n")
    );
    let verdicts = run_on(&mut Terminal::default(), &source);
    let wrong =
        claims.iter().zip(verdicts.items()).filter(|(_, verdict)| verdict.tag() != tag::TRUE);
    assert_eq!(wrong.map(|(claim, _)| *claim).collect::<Vec<_>>(), [""; 0]);
}

/// Checks that the PolyRPC function gives what the Rust one does, for each input.
#[track_caller]
pub fn agree<I: Data, O: Data>(function: &str, inputs: &[I], model: impl Fn(&I) -> O) {
    agree_with("", function, inputs, model);
}

#[track_caller]
pub fn agree_with<I: Data, O: Data>(
    declarations: &str,
    function: &str,
    inputs: &[I],
    model: impl Fn(&I) -> O,
) {
    let source = format!(
        "{declarations} tested : {} -client-> {output} = {function}; \
         main : List {output} = List.map tested {}",
        I::ty(),
        written(&Value::list(inputs.iter().map(Data::value))),
        output = O::ty(),
    );
    let results = run_on(&mut Terminal::default(), &source);
    assert_eq!(results.items().count(), inputs.len());
    for (input, result) in inputs.iter().zip(results.items()) {
        assert_eq!(
            written(result),
            written(&model(input).value()),
            "{function} of {}",
            written(&input.value())
        );
    }
}

fn written(value: &Value) -> String {
    use tag::*;
    show(
        value,
        &[
            (FALSE, "False"),
            (TRUE, "True"),
            (NIL, "Nil"),
            (CONS, "Cons"),
            (NONE, "None"),
            (SOME, "Some"),
        ],
    )
}

/// A Rust type that has a counterpart in PolyRPC.
pub trait Data {
    fn ty() -> String;
    fn value(&self) -> Value;
}

macro_rules! data {
    ($(<$($part:ident),*> $rust:ty: $ty:expr, |$this:pat_param| $value:expr;)*) => {$(
        impl<$($part: Data),*> Data for $rust {
            fn ty() -> String {
                format!($ty $(, $part::ty())*)
            }

            fn value(&self) -> Value {
                let $this = self;
                $value
            }
        }
    )*};
}

data! {
    <> i64: "Int", |number| Value::from_int(*number);
    <> f64: "Float", |number| Value::from_float(*number);
    <> bool: "Bool", |truth| Value::from_bool(*truth);
    <> String: "String", |text| Value::string(text);
    <A> Vec<A>: "(List {})", |items| Value::list(items.iter().map(A::value));
    <A> Option<A>: "(Option {})", |content| Value::option(content.as_ref().map(A::value));
    <A, B> (A, B): "({}, {})", |(a, b)| Value::tuple([a.value(), b.value()]);
    <A, B, C> (A, B, C): "({}, {}, {})",
        |(a, b, c)| Value::tuple([a.value(), b.value(), c.value()]);
}

/// Makes the same choices in every run. As a host, it gives them to the program.
pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new() -> Dice {
        Dice(ChaCha8Rng::seed_from_u64(1))
    }

    pub fn samples<T>(count: usize, mut make: impl FnMut(&mut Dice) -> T) -> Vec<T> {
        let mut dice = Dice::new();
        (0..count).map(|_| make(&mut dice)).collect()
    }

    pub fn between(&mut self, least: i64, most: i64) -> i64 {
        least + (self.0.next_u64() % (most.abs_diff(least) + 1)) as i64
    }

    pub fn among<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.between(0, items.len() as i64 - 1) as usize]
    }

    pub fn list<T>(&mut self, longest: i64, mut make: impl FnMut(&mut Dice) -> T) -> Vec<T> {
        (0..self.between(0, longest)).map(|_| make(self)).collect()
    }

    pub fn text(&mut self, longest: i64, pieces: &[&str]) -> String {
        self.list(longest, |dice| dice.among(pieces)).concat()
    }
}

impl Host for Dice {
    fn print(&mut self, _: &str) -> Result<(), Cause> {
        Ok(())
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        Err(Cause::EndOfInput)
    }

    fn fill_random(&mut self, bytes: &mut [u8]) -> Result<(), Cause> {
        self.0.fill_bytes(bytes);
        Ok(())
    }
}
