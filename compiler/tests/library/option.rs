//! `Option` and `Result`.

use crate::support::{hold, hold_with};

#[test]
fn options() {
    hold(&[
        "List.map (Option.withDefault 0) [None, Some 1] == [0, 1]",
        r"List.map (Option.map (\n. n + 1)) [None, Some 1] == [None, Some 2]",
        r"List.map2 (Option.map2 (\a b. a - b)) [None, Some 5, Some 5] [Some 1, None, Some 1] == [None, None, Some 4]",
        "List.map (Option.andThen List.head) [None, Some [], Some [1]] == [None, None, Some 1]",
        r"List.map (Option.filter (\n. n > 1)) [None, Some 1, Some 2] == [None, None, Some 2]",
        "List.map (Option.orElse (Some 0)) [None, Some 1] == [Some 0, Some 1]",
        r"List.map (\o. (Option.isSome o, Option.isNone o, Option.toList o)) [None, Some 1] == [(False, True, []), (True, False, [1])]",
    ]);
}

#[test]
fn results() {
    hold_with(
        r#"both : List (Result String Int) = [Err "no", Ok 4];
        half : Int -> Result String Int = \n. if n % 2 == 0 then Ok (n / 2) else Err "\(n)";"#,
        &[
            "List.map (Result.withDefault 0) both == [0, 4]",
            r#"List.map (Result.map half) both == [Err "no", Ok (Ok 2)]"#,
            r#"List.map (Result.mapError String.toUpper) both == [Err "NO", Ok 4]"#,
            r#"List.map (Result.andThen half) (Ok 1 :: both) == [Err "1", Err "no", Ok 2]"#,
            r#"Result.map2 (\a b. a - b) (half 1) (half 3) == Err "1""#,
            r#"Result.map3 (\a b c. [a, b, c]) (half 2) (half 3) (half 5) == Err "3""#,
            r"Result.map3 (\a b c. [a, b, c]) (half 2) (half 4) (half 6) == Ok [1, 2, 3]",
            r#"List.map (Result.traverse half) [[2, 4], [2, 3, 5]] == [Ok [1, 2], Err "3"]"#,
            r"calls (\note. Result.traverse (\n. half (note n)) [2, 3, 4]) == [2, 3]",
            "List.map Result.isOk both == [False, True]",
            r#"List.map (\r. Result.fromOption "no" (Result.toOption r)) both == both"#,
            r"List.map (\r. try (\_. Result.orFail r)) both == both",
        ],
    );
}
