//! `Bytes`, against the vectors of RFC 4648, with `Tuple` and `Function`.

use crate::support::{Dice, agree, hold};

#[test]
fn base64_and_hex_give_the_standard_vectors() {
    hold(&[
        r#"List.map (\text. Bytes.toBase64 (Bytes.fromString text)) ["", "f", "fo", "foo", "foob"]
           == ["", "Zg==", "Zm8=", "Zm9v", "Zm9vYg=="]"#,
        r#"Bytes.toHex (Bytes.fromString "foobar") == "666f6f626172""#,
        r#"Bytes.toBase64 (Bytes.fromList [251, 255]) == "+/8=""#,
        r#"Bytes.toBase64Url (Bytes.fromList [251, 255]) == "-_8""#,
        r#"Option.map Bytes.toList (Bytes.fromHex "0aFf") == Some [10, 255]"#,
    ]);
}

#[test]
fn what_is_malformed_is_refused() {
    hold(&[
        r#"List.filterMap Bytes.fromBase64 ["Z", "Zg=", "Zg===", "Zh==", "Z g==", "é"] == []"#,
        r#"List.filterMap Bytes.fromHex ["0", "0g", "0x00", "é"] == []"#,
        "Bytes.toString (Bytes.fromList [195]) == None",
        r"fails (\_. Bytes.fromList [256]) and fails (\_. Bytes.fromList [-1])",
    ]);
}

#[test]
fn every_spelling_reads_back_and_the_order_is_that_of_the_bytes() {
    let byte = |dice: &mut Dice| dice.among(&[0, 1, 62, 127, 128, 251, 255]);
    let pairs = Dice::samples(100, |dice| (dice.list(7, byte), dice.list(3, byte)));
    agree(
        r"\(one, other). let { bytes = Bytes.fromList one; more = Bytes.fromList other }
          (List.map Bytes.toList (Bytes.slice 1 (-1) (Bytes.concat [bytes, more]) :: List.filterMap Function.identity
             [Bytes.fromHex (Bytes.toHex bytes), Bytes.fromBase64 (Bytes.toBase64 bytes), Bytes.fromBase64 (Bytes.toBase64Url bytes)])
          , compare bytes more) end",
        &pairs,
        |(one, other)| {
            let both = [&one[..], other].concat();
            let middle = both.get(1..both.len().saturating_sub(1)).unwrap_or_default().to_vec();
            (vec![middle, one.clone(), one.clone(), one.clone()], one.cmp(other) as i64)
        },
    );
}

#[test]
fn pairs_and_functions_combine_in_the_stated_order() {
    hold(&[
        r"Function.compose (\n. n * 2) (\n. n + 1) 3 == 8",
        r"Function.chain (\n. n * 2) (\n. n + 1) 3 == 7",
        r"Function.flip (\a b. a - b) 1 3 == 2 and Function.always 1 2 == 1",
        r"Tuple.swap (Tuple.pair 1 2) == (2, 1) and Tuple.first (1, 2) == 1 and Tuple.second (1, 2) == 2",
        r"Tuple.mapFirst not (True, 1) == (False, 1) and Tuple.mapSecond not (1, True) == (1, False)",
        r"calls (\note. Tuple.mapBoth note note (1, 2)) == [1, 2]",
    ]);
}
