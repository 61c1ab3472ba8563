//! Extreme programs either compile or are refused in plain words.

use polyrpc_compiler::{analyse, limits};

use crate::support::{accept, messages, output, sources};

const DEEP: usize = limits::NESTING as usize / 4;
const TOO_DEEP: usize = 50_000;

fn numbered(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[track_caller]
fn assert_refused(source: &str, message: &str) {
    let text = messages(source);
    assert!(
        text.starts_with("error: ") && text.lines().next().unwrap().contains(message),
        "{text}"
    );
    assert!(text.len() < 2_000, "the message quotes {} bytes", text.len());
}

#[test]
fn every_expression_nests_deeply_and_is_refused_beyond_the_limit() {
    for (before, after) in [
        ("(", ")"),
        ("", " * 1"),
        ("- - ", ""),
        ("same (", ")"),
        ("first [", "]"),
        ("!(ref (", "))"),
        ("if False then 0 else ", ""),
        ("let { _ : Int = 0 } ", " end"),
        ("let { n : Int = ", " } n end"),
        ("case (0, 0) { (_, _) => ", " }"),
        ("(\\u. ", ") ()"),
    ] {
        let program = |depth: usize| {
            format!(
                r"main : Int = {}1{}; same : Int -> Int = \server: n. n;
                  first : List Int -> Int = \xs. case xs {{ Cons x _ => x; Nil => 0 }}",
                before.repeat(depth),
                after.repeat(depth)
            )
        };
        assert_eq!(output(program(DEEP)), "1", "{before}{after}");
        assert_refused(&program(TOO_DEEP), "nested too deeply: the limit is 2000 levels");
    }
}

#[test]
fn every_type_nests_deeply_and_is_refused_beyond_the_limit() {
    for (before, after) in
        [("List (", ")"), ("List [", "]"), ("Int -> ", ""), ("server: ", ""), ("(Int, ", ")")]
    {
        let program = |depth: usize| {
            format!("main : List ({}Int{}) = []", before.repeat(depth), after.repeat(depth))
        };
        assert_eq!(output(program(DEEP)), "[]", "{before}{after}");
        assert_refused(&program(TOO_DEEP), "nested too deeply");
    }
    let side_by_side = format!("{}(", "List ".repeat(900)).repeat(300);
    assert_refused(
        &format!("main : {side_by_side}Int{} = []", ")".repeat(300)),
        "nested too deeply",
    );
}

#[test]
fn a_list_literal_may_be_long() {
    let items = numbered(10_000, ", ", |n| n.to_string());
    assert_eq!(output(format!("main : List Int = [{items}]")), format!("[{items}]"));
}

#[test]
fn blocks_and_chains_may_be_long() {
    let steps = numbered(3_000, ";", |n| format!("a{} : Int = a{n} + 1", n + 1));
    assert_eq!(output(format!("main : Int = let {{ a0 : Int = 0; {steps} }} a3000 end")), "3000");
    assert_eq!(output(format!("main : Int = a3000; {steps}; a0 : Int = 0")), "3000");
    let constructors = numbered(3_000, "|", |n| format!("C{n}"));
    let alternatives = numbered(3_000, ";", |n| format!("C{n} => {n}"));
    assert_eq!(
        output(format!("data T = {constructors}; main : Int = case C2999 {{ {alternatives} }}")),
        "2999"
    );
}

#[test]
fn wide_things_are_refused_beyond_the_limit() {
    let tuple = |width| format!("main : Int = case ({}) {{ _ => 1 }}", "0,".repeat(width));
    assert_eq!(output(tuple(limits::WIDTH)), "1");
    let many = "a ".repeat(100_000);
    for source in [
        tuple(limits::WIDTH + 1),
        format!("main : Int = {many}"),
        format!("main : {many} = 1"),
        format!("data T = T {many}"),
        format!("main : Int = case 1 {{ T {many} => 1 }}"),
    ] {
        assert_refused(&source, "too many parts here: the limit is 1000");
    }
}

#[test]
fn quantifiers_are_refused_beyond_the_limit() {
    let program = |count| {
        format!("f : {} Int = 1; main : Int = f", numbered(count, " ", |n| format!("{{l{n}}}.")))
    };
    assert_eq!(output(program(limits::QUANTIFIERS)), "1");
    assert_refused(&program(limits::QUANTIFIERS + 1), "too many type and location variables");
}

#[test]
fn a_frame_is_refused_beyond_the_limit() {
    let count = limits::FRAME_VALUES + 10;
    let values = numbered(count, ";", |n| format!("a{n} : Int = n + {n}"));
    let uses = numbered(count, ",", |n| format!("a{n}"));
    let sources = sources(format!(
        r"far : Int -> Int = \server: n. n; f : Int -> List Int = \client: n. let {{ {values}; b : Int = far 1 }} [b, {uses}] end;
          main : List Int = f 1"
    ));
    let analysis = accept(&sources);
    let compilation = analysis
        .compile(polyrpc_compiler::Mono::All)
        .unwrap_or_else(|violation| panic!("{violation}"));
    let error =
        compilation.emit(&analysis.entry_point, &sources).expect_err("the frame is too large");
    assert!(
        error.message.ends_with("keeps too many values at once: the limit is 2000"),
        "{}",
        error.message
    );
}

#[test]
fn types_that_double_are_refused() {
    let calls = format!("{}1{}", "two (".repeat(60), ")".repeat(60));
    let source = format!(
        r"two : forall a. a -> (a, a) = \x. (x, x); main : Int = case {calls} {{ _ => 0 }}"
    );
    assert_refused(&source, "too large: the limit is 10000 parts");
    let cases = numbered(60, "", |n| format!("case (x{n}, x{n}) {{ x{} => ", n + 1));
    assert_refused(&format!(r"f : Int -> Int = \x0. {cases} 0 {}", "}".repeat(60)), "too large");
}

#[test]
fn huge_words_and_files_are_refused() {
    assert_refused(
        &format!("main : Int = {}", "a".repeat(100_000)),
        "too long: the limit is 1000 bytes",
    );
    assert_refused(&" ".repeat(limits::SOURCE_BYTES + 1), "too large: the limit is 16 MiB");
}

#[test]
fn a_position_is_exact_on_a_huge_line() {
    let source = format!("text : String = \"{}\"; main : Int = 1 / 0", "é".repeat(100_000));
    assert_eq!(output(source), "1:100036: division by zero");
}

#[test]
fn a_flood_of_messages_is_cut_short() {
    for body in ["nothing", "\"text\"", "(", "€", "1"] {
        let declarations = numbered(5_000, "\n", |n| format!("a{n} : Int = {body};"));
        let diagnostics = analyse(&sources(declarations + "main : Int = 1")).1;
        assert_eq!(diagnostics.len(), limits::REPORTED_ERRORS, "{body}");
        assert_eq!(
            diagnostics.last().unwrap().notes.last().unwrap(),
            "only the first 50 messages are shown"
        );
    }
}
