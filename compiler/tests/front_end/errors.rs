//! `try` and `fail`. `tests/programs/try.rl` has the cases that involve transactions.

outputs! {
    each_kind_is_caught: r#"deep : Int -> Int = \n. 1 + deep n;
        main : List (Result String Int) = [try (\_. 1), try (\_. 1 / 0), try (\_. fail "no"), try (\_. case 1 { 0 => 0 }), try (\_. deep 0)]"#
        => r#"[Ok 1, Err "division by zero", Err "no", Err "no alternative of this `case` matches the value", Err "the recursion is too deep"]"#,
    nearest_catches: r#"main : Result String (Result String Int) = try (\_. try (\_. fail "inner"))"# => r#"Ok (Err "inner")"#,
    a_programs_own_result_is_another_type: "data Result e a = Err e | Ok a; main : Result Int Int = Ok 1" => "Ok 1",
    constant_that_catches: r"n : Int = case try (\_. 1 / 0) { Ok n => n; Err _ => 7 }; f : Unit -> Int = \server: _. n; main : Int = f ()" => "7",
}

#[test]
fn an_uncaught_error_has_its_position() {
    for (source, expected) in [
        (r#"main : Int = (print "a"; fail "the end")"#, "a1:26: the end"),
        ("main : Int = 1 % 0", "1:16: division by zero"),
        (
            "main : Int = case (1, [2]) { (1, []) => 0; (2, _) => 1 }",
            "1:14: no alternative of this `case` matches the value",
        ),
    ] {
        assert_eq!(crate::support::output(source), expected);
    }
}
