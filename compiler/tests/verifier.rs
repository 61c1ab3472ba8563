//! The verifier accepts what the slicer makes, and rejects each way of spoiling it.

use polyrpc_compiler::cs::{Call, Code, CodeId, Entry, Program, Term, Value};
use polyrpc_compiler::primitive::{Literal, Primitive};
use polyrpc_compiler::rpc::Placement;
use polyrpc_compiler::source::Sources;
use polyrpc_compiler::types::{Head, Kind, Loc, Type};
use polyrpc_compiler::verify::verify;
use polyrpc_compiler::{Mono, analyse};

const SOURCE: &str = r"
    key : Int @ server = 7;
    near : Int -client-> Int = \n. n;
    far : Int -server-> Int = \n. near (n + key);
    either : {l}. forall a. a -l-> (a, Int) = \x. (x, far 1);
    store : Ref {server} Int -server-> Unit = \cell. cell := 1;
    adder : Int -client-> Int -server-> Int = \a b. a + b;
    main : (Unit, Int) = let { n : Int = far 2 } either {client} (store (ref (adder n 3))) end
";

fn sliced() -> Program {
    let (analysis, diagnostics) = analyse(&Sources::new("test.rl", SOURCE.as_bytes()));
    analysis.unwrap_or_else(|| panic!("{diagnostics:?}")).compile(Mono::Depth(0)).unwrap().sliced
}

/// The first code of a binding that `is_wanted` accepts.
fn code_where<'a>(
    program: &'a mut Program,
    name: &str,
    is_wanted: fn(&Code) -> bool,
) -> (CodeId, &'a mut Code) {
    let mut codes = (0..).map(CodeId).zip(&mut program.codes);
    codes.find(|(_, code)| &*code.name == name && is_wanted(code)).unwrap()
}

fn code<'a>(program: &'a mut Program, name: &str) -> (CodeId, &'a mut Code) {
    code_where(program, name, |_| true)
}

fn change_calls(term: &mut Term, from: Call, mut change: impl FnMut(&mut Call, &mut Value)) {
    term.each_term_mut(&mut |term| match term {
        Term::Apply { call, argument, .. } if *call == from => change(call, argument),
        _ => {}
    });
}

fn main_term(program: &mut Program) -> &mut Term {
    &mut program.start.client.last_mut().unwrap().1
}

#[track_caller]
fn assert_rejected(rule: &str, detail: &str, spoil: impl FnOnce(&mut Program)) {
    let mut program = sliced();
    spoil(&mut program);
    let violation = verify(&program).expect_err("the spoiled program passed");
    assert!(violation.rule == rule && violation.detail.contains(detail), "{violation}");
}

fn computation() -> Value {
    Value::Monadic(Box::new(Term::Unit(Value::Literal(Literal::Int(1)))))
}

#[test]
fn the_slicers_work_passes() {
    verify(&sliced()).unwrap();
}

#[test]
fn req_at_the_server() {
    assert_rejected("T-Req", "cannot be made at server", |program| {
        change_calls(&mut code(program, "far").1.body, Call::Call, |call, _| *call = Call::Req);
    });
}

#[test]
fn req_at_a_location_variable() {
    assert_rejected("T-Req", "cannot be made at l", |program| {
        change_calls(&mut code(program, "either").1.body, Call::Gen(Loc::SERVER), |call, _| {
            *call = Call::Req
        });
    });
}

#[test]
fn call_at_the_client() {
    assert_rejected("T-Call", "cannot be made at client", |program| {
        change_calls(main_term(program), Call::Req, |call, _| *call = Call::Call);
    });
}

#[test]
fn a_local_call_to_the_other_tier() {
    assert_rejected("T-App", "expected client, found server", |program| {
        change_calls(main_term(program), Call::Req, |call, _| *call = Call::Local);
    });
}

#[test]
fn gen_with_the_wrong_location() {
    assert_rejected("T-Gen", "expected client, found server", |program| {
        let body = &mut code(program, "either").1.body;
        change_calls(body, Call::Gen(Loc::SERVER), |call, _| *call = Call::Gen(Loc::CLIENT));
    });
}

#[test]
fn a_monadic_value_sent_across() {
    assert_rejected("T-Req", "T Int is not relocatable", |program| {
        change_calls(main_term(program), Call::Req, |_, argument| *argument = computation());
    });
    assert_rejected("T-Call", "T Int is not relocatable", |program| {
        let hidden = Value::Tuple(vec![computation()]);
        change_calls(&mut code(program, "far").1.body, Call::Call, |_, argument| {
            *argument = hidden.clone()
        });
    });
}

#[test]
fn a_monadic_value_returned() {
    assert_rejected("T-Unit", "not relocatable", |program| {
        code(program, "near").1.body = Term::Unit(computation())
    });
}

#[test]
fn a_monadic_value_captured() {
    assert_rejected("T-Clo", "not relocatable", |program| {
        let outer = code_where(program, "adder", |code| code.captures.is_empty()).1;
        let Term::Unit(Value::Closure { captures, .. }) = &mut outer.body else { panic!() };
        captures[0] = computation();
    });
}

#[test]
fn a_monadic_type_argument() {
    assert_rejected("T-Clo", "not relocatable", |program| {
        let (id, either) = code(program, "either");
        assert_eq!(either.parameters[1].0, Kind::Type);
        let arguments = vec![Loc::CLIENT.into(), Type::app(Head::Computation, [Type::unit()])];
        program.main = Term::Unit(Value::Closure { code: id, arguments, captures: Vec::new() });
    });
}

#[test]
fn code_missing_from_its_tiers_map() {
    for name in ["far", "either"] {
        assert_rejected("function maps", "missing from the server's map", |program| {
            let id = code(program, name).0;
            program.maps.server.remove(&id);
        });
    }
}

#[test]
fn server_code_in_the_clients_map() {
    assert_rejected("function maps", "cannot run in the client's map", |program| {
        let id = code(program, "far").0;
        program.maps.client.insert(id);
    });
}

#[test]
fn code_that_is_not_closed() {
    assert_rejected("well-formedness", "is no Location", |program| {
        code(program, "either").1.parameters.clear()
    });
    assert_rejected("T-Var", "not in scope", |program| {
        let Entry::Lambda { parameter, .. } = code(program, "far").1.entry.clone() else {
            panic!()
        };
        code(program, "near").1.body = Term::Unit(Value::Var(parameter.var));
    });
}

#[test]
fn a_reference_read_on_the_wrong_tier() {
    assert_rejected("primitive", "Ref {client}", |program| {
        let (id, store) = code(program, "store");
        let Entry::Lambda { at, parameter } = &mut store.entry else { panic!() };
        *at = Loc::CLIENT;
        store.body =
            Term::Primitive(Primitive::ReadReference, vec![Value::Var(parameter.var)], store.span);
        program.maps.server.remove(&id);
        program.maps.client.insert(id);
    });
}

#[test]
fn a_private_value_named_at_the_client() {
    assert_rejected("globals", "key is not at hand at client", |program| {
        let (key, _) = program.start.server[0];
        assert_eq!(program.globals[key.index()].placement, Placement::Server);
        code(program, "near").1.body = Term::Unit(Value::Global(key));
    });
}
