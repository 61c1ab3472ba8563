//! Programs that the language accepts, with their output.

use crate::support::{accept, output, sources};

mod lexical {
    outputs! {
        empty_file: "" => "",
        last_semicolon: "main : Int = 1; // the end" => "1",
        leading_zeros: "main : Int = 010 + 009" => "19",
        extreme_integers: "main : (Int, Int) = (-9223372036854775808, 9223372036854775807)"
            => "(-9223372036854775808, 9223372036854775807)",
        escapes: r#"main : Unit = print "\t\"\\\'\u{e9}\r\0 // \n""# => "\t\"\\'é\r\0 // \n",
        names_that_begin_with_keywords:
            "ended : Int = 1; android : Int = 2; lettuce : Int = 3; _data : Int = 4; if' : Int = 5;
             main : Int = ended + android + lettuce + _data + if'" => "15",
        contextual_words:
            r"forall : Int = 1; server : Int = 2; of : Int -> Int = \in. in; type : Int = 4; here : Int = 5;
              main : Int = of forall + server + type + here" => "12",
        precedence: "main : (Int, Bool, List Int) = (10 - 2 - 3 * -2, 1 < 2 or False and False, 1 + 1 :: 3 :: [])"
            => "(14, True, [2, 3])",
        double_negation: "main : Int = 1--2 - -(3)" => "6",
        bang_takes_one_atom:
            r"main : Int = let { f : Ref (Int -> Int) = ref (\n. n * 2); r : Ref Int = ref 4 } !f !r + 1 end" => "9",
    }
}

mod notations {
    outputs! {
        inferred:
            r"data Later {l} a = Later (Unit -l-> a);
              force : {l}. forall a. Later {l} a -> a = \later. case later { Later run => run () };
              main : Int = force (Later (\server: u. 7))" => "7",
        paper:
            r"data Later = {l}. [a]. Later (Unit -l-> a);
              force : {l}. [a]. Later {l} [a] -l-> a = {l}. \later @ l. case later { Later run => run () };
              main : Int = force {server} (Later {server} (\u @ server. 7))" => "7",
        annotated:
            r"data Later = {l}. [a]. Later (Unit -l-> a);
              force : {l}. [a]. Later {l} [a] -l-> a
                = {l}. [a]. \later : Later {l} [a] @ l. case later { Later run => run () };
              main : Int = force {server} [Int] (Later {server} [Int] (\u : Unit @ server. 7))" => "7",
        mixed:
            r#"pair : forall a. {l}. [b]. a -l-> b -l-> (a, List [b]) = \x : a @ l y. (x, y :: Nil [b]);
               main : (Int, List String) = pair [Int] {server} 1 "x""# => r#"(1, ["x"])"#,
        type_arguments_group_by_arity:
            "data Two a b = Two a b; x : Two [List [Int] Bool] = Two [List [Int] Bool] [] True;
             y : Two [(List [Int]) Bool] = x; main : Two (List Int) Bool = y" => "Two [] True",
        references:
            "main : Int = let {
               r : Ref {server} [Int] = ref {server} [Int] 1;
               _ : Unit = r := {server} [Int] ! {server} [Int] r + 1;
               _ : Unit = r := {server} ! {server} r * 5;
               _ : Unit = r := !r + 1
             } !r end" => "11",
        parameter_typed_by_a_variable: r"same : forall a. a -> a = \x : a. x; main : Int = same 1" => "1",
        locations_before_alternatives:
            "flag : {l}. Bool = True; main : Int = case flag {server} { True => 1; False => 0 }" => "1",
        catch_all_in_braces: "main : Int = case 1 { n => n + 1 }" => "2",
        brackets_hold_a_list:
            r"size : forall a. List a -> Int = \xs. case xs { Nil => 0; Cons _ rest => 1 + size rest };
              main : (Int, Int, Int) = let { n : Int = 5 } (size [n], size [True], size [()]) end" => "(1, 1, 1)",
        brackets_when_both_readings_fit:
            r"data Dot = Dot; same : forall a. a -> a = \x. x; dots : List Dot -> List Dot = \xs. xs;
              main : (Dot, List Dot, List Dot) = (same [Dot] Dot, same ([Dot]), dots [Dot])"
            => "(Dot, [Dot], [Dot])",
        list_assigned_to_a_reference:
            "main : List Bool = let { r : Ref (List Bool) = ref []; _ : Unit = r := [True] } !r end"
            => "[True]",
    }
}

mod polymorphism {
    outputs! {
        rank_two_types:
            r#"both : (forall a. a -> a) -> (Int, String) = \f. (f 1, f "a"); main : (Int, String) = both (\x. x)"#
            => r#"(1, "a")"#,
        rank_two_locations:
            r"both : ({l}. Int -l-> Int) -client-> Int = \f. f {client} (f {server} 1);
              next : Int -> Int = \n. n + 1; main : Int = both next + both (\n. n * 2)" => "7",
        rank_three:
            r"give : ((forall a. a -> a) -> Int) -> Int = \use. use (\x. x); main : Int = give (\same. same same 3)"
            => "3",
        polymorphic_field:
            r"data Same = Same (forall a. a -client-> a);
              main : (Int, Bool) = case Same (\x. x) { Same f => (f 1, f True) }" => "(1, True)",
        polymorphic_recursion:
            r"data Nest a = Flat a | Deep (Nest (a, a));
              depth : forall a. Nest a -> Int = \n. case n { Flat _ => 0; Deep inner => 1 + depth inner };
              main : Int = depth (Deep (Deep (Flat ((1, 2), (3, 4)))))" => "2",
        signature_scopes_over_body:
            r"keep : {l}. forall a. a -l-> a = \x. let { r : Ref {l} a = ref {l} x } !r end;
              main : Int = keep {server} 4" => "4",
        polymorphic_values:
            "none : forall a. List a = []; main : (List Int, List Bool) = (1 :: none, none)" => "([1], [])",
        location_abstraction_runs_each_time:
            r#"fresh : {l}. Ref {l} Int = let { _ : Unit = print "new " } ref 0 end;
               main : Int = let { _ : Unit = fresh {server} := 5 } !(fresh {server}) + !(fresh {client}) end"#
            => "new new new 0",
        place_of_instantiation:
            r"cell : {l}. Int = {l @ here}. let { r : Ref {here} Int = ref 3 } !r end; main : Int = cell {server}" => "3",
        constructor_takes_the_expected_location:
            r"data Box = Box Int Int; make : Int -server-> Int -client-> Box = Box; main : Box = make 1 2" => "Box 1 2",
    }
}

mod meaning {
    outputs! {
        function_then_argument:
            r#"say : forall a. String -> a -> a = \text x. let { _ : Unit = print text } x end;
               main : (Int, Int) = ((say "f" (\a b. a + b)) (say "1" 1) (say "2" 2), say "3" 3)"# => "f123(3, 3)",
        call_before_next_argument:
            r#"f : Int -> Unit -> Int = \a. let { _ : Unit = print "f" } \u. a end; main : Int = f 1 (print "u")"# => "fu1",
        short_circuit: "main : (Bool, Bool) = (False and 1 / 0 == 0, True or 1 / 0 == 0)" => "(False, True)",
        division_rounds_down: "main : (Int, Int, Int) = (7 / 2, -7 / 2, 7 / -2)" => "(3, -4, -4)",
        comparisons: r#"main : (Bool, Bool, Bool) = ("a" < "b", () == (), True != False)"# => "(True, True, True)",
        use_before_declaration:
            r"main : Tree = grow 2; data Tree = Tree Forest; data Forest = Bare | Wood Tree;
              grow : Int -> Tree = \n. Tree (plant (n - 1));
              plant : Int -> Forest = \n. if n == 0 then Bare else Wood (grow n)" => "Tree (Wood (Tree Bare))",
        values_follow_what_they_need:
            r#"a : Unit = print "a"; b : Unit = case d { _ => print "b" }; c : Unit = print "c"; d : Unit = print "d""#
            => "adbc",
        local_recursion:
            r"main : Bool = let {
                even : Int -> Bool = \n. n == 0 or odd (n - 1);
                odd : Int -> Bool = \n. n != 0 and even (n - 1)
              } even 10 end" => "True",
        local_value_sees_the_outer_name: "main : Int = let { n : Int = 1; n : Int = n + 1 } n end" => "2",
        private_binding:
            r"secret : Int @ server = 6 * 7; guess : Int -> Bool = \server: n. n == secret; main : Bool = guess 42" => "True",
        state_with_a_computed_start:
            r"twice : Int -> Int = \client: n. 2 * n; start : Int = twice 4; total : Ref {server} Int = ref start;
              main : Int = !total" => "8",
    }

    #[test]
    fn run_time_errors_have_a_position() {
        let fails = |source, start: &str| {
            let output = super::output(source);
            assert!(output.starts_with(start), "{output}");
        };
        fails("main : Int =\n 1 / 0", "2:4: division by zero");
        fails("main : Int = 9223372036854775807 + 1", "1:34: integer overflow");
        fails("main : Int = case True { False => 0 }", "1:14: no alternative");
    }
}

mod prelude {
    outputs! {
        text: r#"main : Unit = print (concat (read ()) (intToString (-3)))"# => "input-3",
        lists:
            r"main : List Int = delete 0 (mapOnIndex 1 (\n. -n) (mapWithCount 10 (\n i. n + i) [1, 2, 3]))"
            => "[-13, 15]",
        index_outside_the_list: "main : List Int = delete 5 (delete (-1) [1])" => "[1]",
        one_location_each: r#"main : (Bool, String) = (not {server} True, concat {server} "a" "b")"# => r#"(False, "ab")"#,
        events:
            "main : List (Attr Int) = [onClick 1, onEnter 2]" => r#"[EventBind "click" 1, KeyBind 13 2]"#,
        shadowed_functions:
            r"not : Int = 1; main : Int = let { ref : Ref Int = ref 2; _ : Unit = ref := 3 } !ref + not end" => "4",
        own_list_like_the_preludes:
            "data List = [a]. Nil | Cons a (List [a]); main : List [Int] = delete 0 (Cons 1 [2])" => "[2]",
        own_list_with_a_location: "data List {l} a = Nil | Cons a (List {l} a); main : List {server} Int = 1 :: [2]"
            => "[1, 2]",
        shadowed_constructors:
            "data Answer = True | Unsure; main : (Answer, Int) = (True, if Prelude.True and 1 < 2 then 1 else 0)"
            => "(True, 1)",
        shadowed_built_in_type: "data Int = Zero; main : (Int, Prelude.Int) = (Zero, 1)" => "(Zero, 1)",
    }
}

#[test]
fn a_program_may_declare_its_own_page() {
    let source = r##"
        data List = [a]. Nil | Cons a (List [a]);
        data Attr = [a]. EventBind String a;
        data Html = [a]. Txt String | Element String (List [Attr [a]]) (List [Html [a]]);
        data Page = [m e]. Page m (m -client-> Html [e]) (e -client-> m -client-> m) String;
        main : Page [Int Int] = Page 0 (\n. Element "b" [EventBind "click" 1] []) (\step n. n + step) "#here""##;
    let annotated = accept(&sources(source)).print_typed();
    for source in [source, &annotated] {
        let page = accept(&sources(source)).entry_point.page.expect("`main` is a page");
        assert!(page.element.is_some() && page.text.is_some() && page.event_bind.is_some());
        assert_eq!((page.attribute, page.key_bind), (None, None));
    }
}

#[test]
fn each_rule_of_location_inference_gives_its_type() {
    for (source, expected) in [
        (r"f : (Int -> Int) -> Int = \server: g. g 1", "(Int -server-> Int) -server-> Int"),
        (r"f : (Int -> Int) -> Int = \g. g 1", "{l}. (Int -l-> Int) -l-> Int"),
        (r"f : server: Int -> client: Int -> Int = \a b. a", "Int -server-> Int -client-> Int"),
        (r"f : Int -> Int -> Int = \a @ client b @ server. a", "Int -client-> Int -server-> Int"),
        (r"f : Int -server-> Ref Int = \a. ref a", "Int -server-> Ref {server} [Int]"),
        (r"f : Int -> Int @ server = \a. a", "Int -server-> Int @ server"),
        ("f : Ref Int = ref 1", "Ref {client} [Int]"),
    ] {
        let annotated = accept(&sources(source)).print_typed();
        assert!(annotated.starts_with(&format!("f : {expected} =")), "{annotated}");
    }
}

#[test]
fn inference_adds_no_round_trip() {
    let source = r"twice : (Int -> Int) -> Int -> Int = \f x. f (f x);
        work : Int -> Int = \server: n. let { r : Ref Int = ref n } twice (\x. x + !r) 1 end;
        main : Int = twice (\x. x) (work 2)";
    let compilation = accept(&sources(source))
        .compile(polyrpc_compiler::Mono::All)
        .unwrap_or_else(|v| panic!("{v}"));
    let run = compilation
        .run(polyrpc_compiler::Semantics::Cs, &mut crate::support::Transcript::default());
    assert_eq!(run.statistics.round_trips, 1);
}

#[test]
fn a_write_that_is_meant_to_be_undone_has_no_warning() {
    let source = r#"balance : Ref {server} Int = ref 0;
        take : Int -> Unit = \server: n. (balance := !balance - n; if !balance < 0 then fail "too much" else ());
        main : Unit = take 1"#;
    assert_eq!(crate::support::messages(source), "");
}
