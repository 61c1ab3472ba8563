//! Records, patterns, operators and the other conveniences, with their output.

mod records {
    outputs! {
        fields_have_no_order: "type P = { y : Int, x : String }; p : P = { x = \"a\", y = 1 }; main : (P, Int) = ({ p | y = 2 }, p.y)"
            => r#"({ x = "a", y = 2 }, 1)"#,
        evaluated_as_written: r#"say : String -> Int = \s. (print s; 1);
            main : Int = let { r = { c = say "c", a = say "a", b = say "b" } } { r | b = say "B", a = say "A" }.a end"#
            => "cabBA1",
        nested: "main : Int = let { m = { inner = { n = 1 } }; k = { m | inner = { m.inner | n = 5 } } } k.inner.n + m.inner.n end" => "6",
        known_from_a_later_argument: r"main : List { n : Float } = mapOnIndex 0 (\r. { r | n = r.n + r.n }) [{ n = 1.5 }]" => "[{ n = 3.0 }]",
        selector: r"apply : forall a b. (a -> b) -> a -> b = \f x. f x; main : Int = apply .a.b { a = { b = 7 } }" => "7",
        function_in_a_field: r"type Api = { next : Int -server-> Int }; api : Api = { next = \n. n + 1 }; main : Int = api.next 1" => "2",
        dot_after_parameters: r"f : { a : Int } -> Int = \r.r.a; g : Int -> Option Int = \x : Int.Some x; main : Option Int = g (f { a = 1 })" => "Some 1",
        crosses: r"f : { a : Int, b : List String } -> { a : Int } = \server: { a }. { a = a + 1 }; main : Int = (f { a = 1, b = [] }).a" => "2",
        in_a_constructor: "data Tree = Node { children : List Tree, n : Int }; main : Tree = Node { n = 1, children = [] }"
            => "Node { children = [], n = 1 }",
    }
}

mod aliases {
    outputs! {
        any_order: "type A = List (B Int); type B a = (a, C); data C = C A; main : A = [(1, C [])]" => "[(1, C [])]",
        with_a_location: r"type Step {l} a = a -l-> a; f : Step {server} Int = \n. n + 1; main : Int = f 1" => "2",
        of_a_polymorphic_type: r"type Same = forall a. a -client-> a; use : Same -client-> (Int, Bool) = \f. (f 1, f True); main : (Int, Bool) = use (\x. x)"
            => "(1, True)",
        new_words_are_still_names: "type : Int = 1; import : Int = 2; private : Int = 3; extern : Int = 4; opaque : Int = 5;
            main : Int = type + import + private + extern + opaque" => "15",
    }
}

mod patterns {
    outputs! {
        nested: r"f : List (Option Int) -> Int = \xs. case xs { [] => 0; [None] => 1; Some 0 :: _ => 2; _ :: Some n :: _ => n; _ => -1 };
            main : List Int = [f [], f [None], f [Some 0], f [None, Some 9], f [Some 1], f [None, None]]" => "[0, 1, 2, 9, -1, -1]",
        literals: r#"f : (String, Int) -> Int = \p. case p { ("a", -1) => 1; (_, 0) => 2; ("b", n) => n; _ => 4 };
            main : List Int = [f ("a", -1), f ("a", 0), f ("b", 0), f ("b", 7), f ("a", 7)]"# => "[1, 2, 2, 7, 4]",
        first_match_wins: r"f : Bool -> Bool -> Int = \a b. case (a, b) { (_, True) => 1; (True, _) => 2; pair => case pair { _ => 3 } };
            main : List Int = [f True True, f True False, f False False]" => "[1, 2, 3]",
        shared_alternative_keeps_tail_calls: r"count : Int -> Int -> Int = \server: n sum.
            case (n % 2, n) { (0, 0) => sum; (_, m) => count (m - 1) (sum + 1) }; main : Int = count 300000 0" => "300000",
        records: r"f : { done : Bool, n : Int } -> Int = \r. case r { { done = True } => 0; { n = 1 } => 10; { n } => n };
            main : List Int = [f { done = True, n = 1 }, f { done = False, n = 1 }, f { done = False, n = 2 }]" => "[0, 10, 2]",
        constructor_parameters_after_a_tier: r"data Box = Box { n : Int } Int;
            f : Box -> Box -> Int = \server: (Box { n } _) (Box _ m). n - m;
            main : Int = f (Box { n = 5 } 0) (Box { n = 0 } 2)" => "3",
        parameters_and_bindings: r"f : (Int, Int) -> Unit -> Int = \server: (a, b) (). a - b;
            main : Int = let { (x, { y }) = (5, { y = 2 }); [z] = [f (x, y) ()] } z end" => "3",
    }
}

mod bindings {
    outputs! {
        inferred: r"main : (Int, Bool) = let { a = 2; even = \n. n == 0 or odd (n - 1); odd = \n. n != 0 and even (n - 1) } (a, even a) end"
            => "(2, True)",
        inferred_function_runs_in_place: r"secret : Int @ server = 4; f : Unit -> Int = \server: _. let { g = \_ _. secret } g 1 2 end; main : Int = f ()" => "4",
        effects: r#"r : Ref {client} Int = ref 0; main : Int = let { print "a"; r := 1; _ = !r } (print "b"; r := !r + 1; !r) end"# => "ab2",
    }
}

mod operators {
    outputs! {
        interpolation: r#"main : String = let { n = 2 } "\(n)\(1.5) \\(x) \("in\("n")er") \((n + 1) * 2)." end"# => r#""21.5 \\(x) inner 6.""#,
        join: r#"main : (String, List Int) = ("a" ++ "b" ++ "c", 0 :: [1] ++ [] ++ [2, 3])"# => r#"("abc", [0, 1, 2, 3])"#,
        remainder_has_the_divisors_sign: "main : List Int = [7 % 3, -7 % 3, 7 % -3, -7 % -3, -9223372036854775808 % -1]" => "[1, 2, -2, -1, 0]",
        pipe_evaluates_the_value_first: r#"f : Unit -> Int -> Int = \_ n. n * 2; main : Bool = (print "a"; 1 + 2) |> f (print "b") |> \n. n == 6"# => "abTrue",
        floats: "main : List Float = [0.1 + 0.2, -1.5e3 * 2.0, 1.0 / 0.0, 0.0 / 0.0, -(0.0), 1.0e21, 2.5e-7 - 0.0]"
            => "[0.30000000000000004, -3000.0, Infinity, NaN, -0.0, 1.0e21, 2.5e-7]",
        floats_are_totally_ordered: "nan : Float = 0.0 / 0.0; main : List Bool = [nan == nan, nan > 1.0 / 0.0, 0.0 == -0.0, [nan] == [nan]]"
            => "[True, True, True, True]",
        structural: r#"data Size = Small | Large Int; main : List Bool =
            [Small < Large 0, Large 1 < Large 2, [1, 2] < [1, 3], [] < [0], (1, "b") > (1, "a"), { a = None } != { a = Some 1 }, False < True]"#
            => "[True, True, True, True, True, True, True]",
        generic: r"most : forall a. a -> a -> a = \x y. if x < y then y else x; main : (List Int, Int) = (most [1] [0, 5], compare 2.0 1.0)" => "([1], 1)",
        long_lists_compare: r"upTo : Int -> List Int -> List Int = \n rest. if n == 0 then rest else upTo (n - 1) (n :: rest);
            main : Bool = upTo 300000 [] == upTo 300000 []" => "True",
    }
}
