//! The forms that are sugar for the calculus, and the older programs that look like them.

mod patterns {
    outputs! {
        alternatives_bind_the_same_names:
            r"f : (Int, Int) -> Int = \pair. case pair { (0, n) | (n, 0) => n; (1 | 2, _) => -1; _ => -2 };
              main : List Int = List.map f [(0, 5), (6, 0), (2, 9), (3, 3)]" => "[5, 6, -1, -2]",
        a_failed_guard_goes_on_to_later_cases:
            r"f : Option Int -> Int = \o. case o { Some n if n > 9 => 1; Some 3 => 2; _ if False => 3; _ => 4 };
              main : List Int = List.map f [Some 10, Some 3, Some 4, None]" => "[1, 2, 4, 4]",
        a_guard_runs_once_for_the_first_alternative_that_matches:
            r#"main : Int = case (1, 2) { (n, _) | (_, n) if (print "\(n) "; n == 2) => 1; _ => 0 }"# => "1 0",
        a_guard_may_cross:
            r"far : Int -> Bool = \server: n. n > 1;
              main : List Int = List.map (\n. case n { m if far m => 1; _ => 0 }) [1, 2]" => "[0, 1]",
        as_names_the_whole:
            r"main : (List Int, Int, (Int, Int)) = let { (a, _) as pair = (1, 2) }
                case [a, 4] { _ :: (n :: _) as all => (all, n, pair); _ => ([], 0, pair) } end" => "([1, 4], 4, (1, 2))",
        as_is_still_a_name:
            r"data P = P Int Int Int;
              main : Int = case P 1 2 3 { P a as b => a + as * b } + (\as. as) 1" => "8",
    }
}

mod records {
    outputs! {
        short_fields:
            r"main : { a : Int, b : Int } = let { a = 1; b = 2; r = { a, b = 0 } } { r | b } end" => "{ a = 1, b = 2 }",
        a_field_may_have_its_bindings_name: "a : {\na : Int } = { a = 1 }; main : Int = a.a" => "1",
        one_short_field_is_an_argument:
            r"f : { a : Int } -> Int = \r. r.a; main : Int = let { a = 3 } f { a } end" => "3",
        a_location_in_scope_stays_a_location:
            r"g : {l}. Int -l-> Int = \n. n; f : {a}. Int -a-> Int = {a}. \a @ a. g {a} a; main : Int = f 1" => "1",
        nested_update_runs_each_part_once_and_in_order:
            r#"say : forall a. String -> a -> a = \text value. (print text; value);
               main : { a : { b : { c : Int, d : Int }, e : Int }, f : Int } =
                 { say "r" { a = { b = { c = 0, d = 0 }, e = 0 }, f = 0 } | a.e = say "1" 1, f = say "2" 2, a.b.c = say "3" 3 }"#
            => "r123{ a = { b = { c = 3, d = 0 }, e = 1 }, f = 2 }",
    }
}

mod text_blocks {
    outputs! {
        margin: "main : Unit = print \"\"\"\n    a \"b\"\n\n      \\(1 + 1)\\t\n    \"\"\"" => "a \"b\"\n\n  2\t",
        empty: "main : String = \"\"\"\n  \"\"\"" => "\"\"",
        windows_line_ends: "main : String = \"\"\"\r\n  a\r\n  b\r\n  \"\"\"" => r#""a\nb""#,
        quotes_and_comments_inside: "main : Unit = print \"\"\"\n  \\\"\"\" // x\n  \"\"\"" => "\"\"\" // x",
        three_quotes_on_one_line_are_two_strings: r#"main : String = concat """a""# => "\"a\"",
    }
}

mod arrows {
    outputs! {
        last_field:
            r"data Step = Done | Next String Int -server-> Int -server-> Int | Other;
              main : Int = case Next (intToString 1) (\a b. a - b) { Next _ f => f 5 3; _ => 0 }" => "2",
    }
}

mod show {
    outputs! {
        through_polymorphic_functions:
            r#"data C = Red Int; twice : forall a. a -> String = \server: x. show (x, [x]);
               main : Unit = print (twice (Red (-1)) ++ twice "a")"# => r#"(Red (-1), [Red (-1)])("a", ["a"])"#,
        under_polymorphic_recursion:
            r"data C = Red; nest : forall a. Int -> a -> String = \n x. if n == 0 then show x else nest (n - 1) (Some x);
              main : Unit = print (nest 2 Red)" => "Some (Some Red)",
        a_programs_own_name_wins: r"show : Int -> Int = \n. n + 1; data Bytes = Few; main : (Int, Bytes) = (show 1, Few)" => "(2, Few)",
    }
}
