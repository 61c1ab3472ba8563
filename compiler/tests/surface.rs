//! The entry points that the compiler finds, and its warnings about lost updates.

use polyrpc_compiler::source::Sources;
use polyrpc_compiler::{Compilation, Mono, Passes, Semantics, analyse};
use polyrpc_runtime::Terminal;

fn compile(source: &str, mono: Mono) -> (Compilation, Sources) {
    let sources = Sources::new("main.rl", source.as_bytes());
    let (analysis, diagnostics) = analyse(&sources);
    let analysis = analysis.unwrap_or_else(|| panic!("{diagnostics:?}"));
    (analysis.compile(Passes::unoptimised(mono)).unwrap(), sources)
}

#[test]
fn the_report_has_each_entry_point_and_what_it_reaches() {
    let source = r#"
a : Ref {server} Int = ref 0;
b : Ref {server} Int = ref 0;
log : Ref {server} (List String) = ref [];
rows : Table Int String = Table.new ();
name : String = read ();
bump : Ref {server} Int -server-> Unit = \cell. cell := !cell + 1;
bumpA : Unit -> Unit = \server: _. let { scratch : Ref {server} Int = ref 0; _ : Unit = bump scratch } bump a end;
note : Int -> String -> Unit = \server: id text. Table.put rows (id + !b) (concat name text);
peek : Ref {server} Int -> Int = \server: cell. !cell;
later : Unit -server-> Int -client-> Unit = \_. let { user : Int = !a } \id. (\server: _. Table.remove rows (id + user)) () end;
main : Int = let { _ : Unit = bumpA (); _ : Unit = note 1 "x"; _ : Unit = log := []; _ : Unit = later () 1 } peek b end"#;
    let (compilation, sources) = compile(source, Mono::All);
    insta::assert_snapshot!(format!(
        "{source}\n\n-----\n\n{}",
        compilation.surface().render(&sources)
    ));
}

/// Says whether the innermost server function of `outer` needs a seal, or gives `None` if it is no
/// entry point at all.
fn innermost(outer: &str, mono: Mono) -> Option<bool> {
    let source = format!("main : Int = let {{ run : Int -client-> Int = {outer} }} run 2 end");
    let (compilation, _) = compile(&source, mono);
    let marker = source.find("inner").unwrap();
    let entries = compilation.surface().entries;
    entries
        .iter()
        .find(|entry| (entry.span.start as usize..entry.span.start as usize + 20).contains(&marker))
        .map(|entry| entry.needs_seal)
}

#[test]
fn nested_server_code_is_never_an_open_entry_point() {
    let guarded = [
        r"(\server: secret. \client: n. (\server: inner. secret + inner) n) 1",
        r"(\server: secret. \client: n. (\server: inner. inner) n) 1",
        r"(\server: secret. \client: n. (\client: m. (\server: inner. secret + inner) m) n) 1",
        r"(\server: secret. let { f : Int -> Int = \server: inner. g secret; g : Int -> Int = \client: n. if n == 1 then 0 else f n } g end) 1",
    ];
    for mono in [Mono::Depth(0), Mono::All] {
        for outer in guarded {
            assert_eq!(innermost(outer, mono), Some(true), "{outer}");
        }
        // The server makes this closure itself, so the client only ever has it sealed.
        assert_eq!(
            innermost(
                r"(\server: secret. (\f. \client: n. f n) (\server: inner. secret + inner)) 1",
                mono
            ),
            None
        );
        assert_eq!(innermost(r"\client: n. (\server: inner. inner + n) n", mono), Some(false));
    }
}

fn warns(body: &str) -> bool {
    let source = format!(
        "a : Ref {{server}} Int = ref 0; b : Ref {{server}} Int = ref 0; rows : Table Int Int = Table.new ();
         ask : Int -> Int = \\client: n. n;
         askTwice : Int -> Int = \\server: n. if n == 0 then ask 0 else askTwice (n - 1);
         change : Ref {{server}} Int -server-> (Int -server-> Int) -server-> Unit = \\cell f. cell := f (!cell);
         act : Int -> Unit = \\server: n. {body};
         main : Unit = act 1"
    );
    !compile(&source, Mono::All).0.warnings().is_empty()
}

#[test]
fn a_write_that_rests_on_a_read_from_before_a_callback_is_warned_of() {
    for risky in [
        "a := ask (!a)",
        "a := !a + askTwice n",
        "change a (\\old. ask old)",
        "let { _ : Option Int = Table.get rows n } Table.put rows n (ask n) end",
    ] {
        assert!(warns(risky), "{risky}");
    }
    let safe = [
        "a := ask n + !a",
        "b := ask (!a)",
        "let { more : Int = ask (!a) } a := !a + more end",
        "if n == 0 then a := !a + 1 else b := ask (!a)",
        "let { _ : Unit = change a (\\old. old + 1) } b := ask n end",
    ];
    for safe in safe {
        assert!(!warns(safe), "{safe}");
    }
}

/// Lists each entry point with what the client controls, and then the state that it can name.
fn open_to_client(source: &str, mono: Mono) -> Vec<String> {
    let surface = compile(source, mono).0.surface();
    let entries = surface
        .entries
        .iter()
        .map(|entry| format!("{} <- {}", entry.name, entry.controlled.join(", ")));
    entries.chain(surface.state_named_by_client).collect()
}

#[test]
fn a_polymorphic_value_that_stays_on_the_server_opens_nothing() {
    let source = r"
        balance : Ref {server} Int = ref 10;
        wipe : {l}. forall a. a -l-> a = \x. let { _ : Unit = balance := 0 } x end;
        both : ({l}. forall a. a -l-> a) -server-> Int = \f. f (f 1);
        admin : Int -> Int = \server: pin. let { helper : forall a. a -> a = \x. wipe x } if pin == 7 then both wipe else helper 0 end;
        twice : ({l}. forall a. a -l-> a) -client-> Int = \f. f (f 2);
        main : Int = let { same : forall a. a -> a = \x. x } admin (same (twice same)) end";
    for mono in [Mono::Depth(0), Mono::All] {
        assert_eq!(open_to_client(source, mono), ["admin <- pin : Int"]);
    }
}

#[test]
fn a_generic_helper_opens_an_entry_point_only_at_the_types_it_is_used_at() {
    let source = r"
        set : forall a. Ref {server} a -> a -> Unit = \client: cell content. cell := content;
        total : Ref {server} Int = ref 0;
        main : Unit = set total 1";
    assert_eq!(
        open_to_client(source, Mono::All),
        [":= {server} <- cell : Ref {server} Int, content : Int", "total"]
    );
}

#[test]
fn a_constant_that_needs_a_private_value_stays_on_the_server() {
    let source = r#"
        secret : String @ server = "swordfish";
        salted : String -> String = \server: text. concat text secret;
        expected : String = salted "admin:";
        admits : String -> Bool = \server: guess. guess == expected;
        main : Bool = admits "trout""#;
    assert_eq!(open_to_client(source, Mono::All), ["admits <- guess : String"]);
}

#[test]
fn functions_that_alternate_between_location_variables_compile_or_are_refused() {
    let source = |count: usize| {
        let location = |index: usize| ["l", "m"][index % 2];
        let arrows: String =
            (0..count).map(|index| format!("Int -{}-> ", location(index))).collect();
        let parameters: Vec<String> = (0..count).map(|index| format!("x{index}")).collect();
        format!(
            "sum : {{l m}}. {arrows}Int = \\{}. {}; main : Int = sum {{server client}} {}",
            parameters.join(" "),
            parameters.join(" + "),
            "1 ".repeat(count)
        )
    };
    let run =
        compile(&source(40), Mono::Depth(0)).0.run(Semantics::Untyped, &mut Terminal::default());
    assert_eq!(run.result.unwrap().int(), 40);
    let (_, errors) = analyse(&Sources::new("main.rl", source(900).as_bytes()));
    assert!(errors[0].message.ends_with("the limit is 40"));
}

#[test]
fn the_report_has_routes_jobs_and_tasks() {
    let source = r#"
names : Table String String = Table.new ();
sent : Ref {server} Int = ref 0;
greet : Job String = Job.new (\_. sent := !sent + 1);
remind : Job String = Job.new (\name. Job.start greet name);
nightly : Schedule = Schedule.cron "0 3 * * *" (\_. sent := 0);
join : Web.Route = Web.open "POST" "join/:name" (\request. (Job.start remind (Web.parameter "name" request); Web.empty 204));
lookUp : Task String (Option String) = Task.new (\name. Table.get names name);"#;
    let (compilation, sources) = compile(source, Mono::All);
    insta::assert_snapshot!(format!(
        "{source}\n\n-----\n\n{}",
        compilation.surface().render(&sources)
    ));
}

#[test]
fn the_librarys_state_is_stored_only_for_a_program_that_uses_it() {
    let stored = |source: &str| {
        let globals = compile(source, Mono::All).0.interface.globals.into_iter();
        globals
            .map(|global| global.name)
            .filter(|name| name.starts_with("Prelude."))
            .collect::<Vec<_>>()
    };
    assert!(stored("same : Test = Test (\\_. Test.equal 1 1); main : Int = 1").is_empty());
    assert_eq!(
        stored(r#"main : Bool = (\server: _. Limit.allow "a" 1 1) ()"#),
        ["Prelude.Limit.rested"]
    );
}
