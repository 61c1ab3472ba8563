//! `Crypto`, `Regex` and `Zone`, which only the server has.

use crate::support::hold;

#[track_caller]
fn hold_on_server(claims: &[&str]) {
    let moved: Vec<String> =
        claims.iter().map(|claim| format!(r"(\server: _. {claim}) ()")).collect();
    hold(&moved.iter().map(String::as_str).collect::<Vec<_>>());
}

/// The vectors are from FIPS 180-2, and the second case of RFC 4231.
#[test]
fn hashes_give_the_standard_vectors() {
    hold_on_server(&[
        r#"Bytes.toHex (Crypto.sha256 (Bytes.fromString "abc"))
           == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad""#,
        r#"Bytes.toHex (Crypto.hmacSha256 (Bytes.fromString "Jefe") (Bytes.fromString "what do ya want for nothing?"))
           == "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843""#,
        r"List.map (\other. Crypto.equal (Bytes.fromList [1, 2]) (Bytes.fromList other)) [[1, 2], [1, 3], [1], []]
          == [True, False, False, False]",
    ]);
}

#[test]
fn a_pattern_finds_replaces_and_splits() {
    hold_on_server(&[
        r#"Regex.matches "^\\w+$" "größe" and not (Regex.matches "^\\w+$" "a b")"#,
        r#"Regex.find "(a)|(b)" "cb" == Some { text = "b", groups = [None, Some "b"] }"#,
        r#"List.map .text (Regex.findAll "\\d+" "1 22 333") == ["1", "22", "333"]"#,
        r#"Regex.replace "é*" (\found. "<\(found.text)>") "aéb" == "<>a<é>b<>""#,
        r#"Regex.split ", *" "a,b,  c," == ["a", "b", "c", ""]"#,
        r#"not (Regex.matches (Regex.escape "a.c") "abc")"#,
    ]);
}

#[test]
fn a_pattern_that_is_wrong_or_huge_is_an_error_and_none_backtracks() {
    hold_on_server(&[
        r#"fails (\_. Regex.matches "(" "") and Option.isSome (Regex.problem "(a)\\1")"#,
        r#"Option.isSome (Regex.problem "(\\w{1000}){1000}") and Regex.problem "a" == None"#,
        r#"not (Regex.matches "^(a+)+$" (String.repeat 100000 "a" ++ "!"))"#,
    ]);
}

#[test]
fn a_zone_follows_its_changes_of_clock() {
    let from = |local: &str, utc: &str| {
        format!(
            r#"Option.map (\time. Zone.fromParts "Europe/Paris" (Time.toParts time)) (Time.fromIso "{local}Z")
               == Time.fromIso "{utc}Z""#
        )
    };
    hold_on_server(&[
        r#"Zone.offset "Asia/Kolkata" 0 == 19800000 and (Zone.toParts "America/New_York" 0).hour == 19"#,
        &from("2024-03-31T01:30:00", "2024-03-31T00:30:00"),
        &from("2024-03-31T02:30:00", "2024-03-31T01:30:00"),
        &from("2024-10-27T02:30:00", "2024-10-27T00:30:00"),
        r#"Zone.exists "europe/paris" and not (Zone.exists "../etc/passwd") and List.member "UTC" (Zone.names ())"#,
        r#"fails (\_. Zone.offset "Mars/Olympus" 0)"#,
        r#"Zone.offset "UTC" 9223372036854775807 == 0"#,
    ]);
}

#[test]
fn a_change_of_clock_neither_skips_nor_doubles_a_tick() {
    let next = |line: &str, after: &str, expected: &str| {
        format!(
            r#"Option.andThen (Schedule.next "Europe/Paris" "{line}") (Time.fromIso "{after}Z") == Time.fromIso "{expected}Z""#
        )
    };
    hold_on_server(&[
        &next("30 2 * * *", "2024-03-30T01:30", "2024-03-31T01:00"),
        &next("30 2 * * *", "2024-03-31T01:00", "2024-04-01T00:30"),
        &next("30 2 * * *", "2024-10-26T00:30", "2024-10-27T00:30"),
        &next("30 2 * * *", "2024-10-27T00:30:00.5", "2024-10-28T01:30"),
        &next("30 2,14 * * *", "2024-10-27T00:30", "2024-10-27T13:30"),
        &next("0 * * * *", "2024-10-27T00:00", "2024-10-27T01:00"),
        r#"fails (\_. Schedule.next "UTC" "soon" 0)"#,
    ]);
}
