//! `Int` and `Float`.

use crate::support::{Dice, agree, hold, hold_with};

#[test]
fn powers_are_exact_or_errors() {
    let inputs = Dice::samples(200, |dice| (dice.between(-4, 4), dice.between(-2, 70)));
    agree(r"\(a, b). Result.toOption (try (\_. Int.power a b))", &inputs, |(a, b)| {
        a.checked_pow((*b).try_into().ok()?)
    });
}

#[test]
fn integers() {
    hold(&[
        "List.map (Int.power (-1)) [9223372036854775806, 9223372036854775807] == [1, -1]",
        r"fails (\_. Int.power 2 4294967296)",
        r"fails (\_. Int.abs (-9223372036854775808))",
        "[Int.abs (-2), Int.abs 2, Int.min 1 2, Int.max 1 2] == [2, 2, 1, 2]",
        "List.map (Int.clamp 0 9) [-1, 5, 12] == [0, 5, 9]",
        r#"List.filterMap Int.parse ["007", "+1", "-9223372036854775808"] == [7, 1, -9223372036854775808]"#,
        r#"List.filterMap String.toInt ["", "-", " 1", "1.0", "0x1", "9223372036854775808", "١"] == []"#,
        r#"(Int.toString (-5), String.fromInt 5, Int.toFloat 3) == ("-5", "5", 3.0)"#,
    ]);
}

#[test]
fn rounding_agrees_with_rust() {
    let quarters: Vec<f64> =
        (-12..12).map(|n| f64::from(n) / 4.0).chain([0.499_999_999_999_999_94]).collect();
    agree(
        r"\x. [Float.round x, Float.floor x, Float.ceiling x, Float.truncate x]",
        &quarters,
        |x| [x.round(), x.floor(), x.ceil(), x.trunc()].map(|whole| whole as i64).to_vec(),
    );
}

#[test]
fn fixed_digits_round_halves_away_from_zero() {
    let inputs = Dice::samples(300, |dice| (dice.between(1, 6), dice.between(-999, 999)));
    agree(
        r"\(digits, n). Float.toFixed digits (Float.fromInt n / 64.0)",
        &inputs,
        |(digits, n)| {
            let unit = 10_i64.pow(*digits as u32);
            let size = (n.abs() * unit + 32) / 64;
            let sign = if *n < 0 && size > 0 { "-" } else { "" };
            format!("{sign}{}.{:02$}", size / unit, size % unit, *digits as usize)
        },
    );
}

#[test]
fn text_reads_back_as_the_same_float() {
    let numbers = Dice::samples(200, |dice| f64::from_bits(dice.between(1, 0x7FEF << 48) as u64));
    agree(r"\x. Float.parse (Float.toString x)", &numbers, |x| Some(*x));
}

#[test]
fn floats() {
    hold_with(
        r"nan : Float = 0.0 / 0.0; huge : Float = 1.0 / 0.0; near : Float -> Float -> Bool = \a b. Float.abs (a - b) < 1.0e-15;",
        &[
            r"List.all (\x. fails (\_. Float.round x)) [nan, huge, -huge, 9223372036854775808.0]",
            "Float.floor (-9223372036854775808.0) == -9223372036854775808",
            r#"List.map (Float.toFixed 0) [0.5, -2.5, -0.4, 99.5, nan, -huge] == ["1", "-3", "0", "100", "NaN", "-Infinity"]"#,
            r#"[Float.toFixed 2 1.005, Float.toFixed (-1) 1.5, Float.toFixed 1 (-0.01)] == ["1.00", "2", "0.0"]"#,
            "String.length (Float.toFixed 9223372036854775807 1.0) == 102",
            r#"List.filterMap String.toFloat ["3", "-.5", "2E-3"] == [3.0, -0.5, 0.002]"#,
            r#"List.filterMap Float.parse ["", "NaN", "inf", "1e999", "1,5", " 1"] == []"#,
            "List.map Float.isNaN [nan, huge, 0.0, Float.sqrt (-1.0)] == [True, False, False, True]",
            "List.map Float.isInfinite [nan, huge, -huge, 0.0] == [False, True, True, False]",
            "1.0 / Float.abs (-0.0) == huge",
            "List.map (Float.clamp 0.0 1.0) [-1.0, 0.5, 2.0] == [0.0, 0.5, 1.0]",
            "[Float.min 1.0 2.0, Float.max 1.0 2.0, Float.sum [0.5, 0.25]] == [1.0, 2.0, 0.75]",
            "[Float.sqrt 9.0, Float.power 2.0 (-2.0), Float.log Float.e, Float.log10 1000.0] == [3.0, 0.25, 1.0, 3.0]",
            "near (Float.exp 1.0) Float.e and near (Float.tan (Float.pi / 4.0)) 1.0",
            "near (Float.sin (Float.pi / 6.0)) 0.5 and near (Float.cos (Float.pi / 3.0)) 0.5",
            "near (Float.asin 0.5) (Float.pi / 6.0) and near (Float.acos 0.5) (Float.pi / 3.0)",
            "near (Float.atan 1.0) (Float.pi / 4.0) and near (Float.atan2 0.0 (-1.0)) Float.pi",
        ],
    );
}
