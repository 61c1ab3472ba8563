//! JSON by type: the mapping, its errors, and that nothing is lost.

use crate::support::{Dice, hold_with};

const TYPES: &str = r#"
    data Shape = Dot | Circle Int | Ring Int Int | Named { name : String };
    data Tree a = Leaf | Node (Tree a) a (Tree a);
    data Status = InProgress | Done;
    type User = { createdAt : Int, end' : Option Bool, status : Status };
    user : String -> Result String User = \text. Json.read text;
    shape : String -> Result String Shape = \text. Json.read text;
    returns : forall a. a -> Bool = \value. let { text = Json.write value }
      case Json.read [a] text { Ok back => show back == show value; Err _ => False } end;
"#;

#[test]
fn each_kind_of_type_has_its_spelling() {
    hold_with(
        TYPES,
        &[
            r#"Json.write (1, 2.0, "é\n", True, ()) == "[1,2.0,\"é\\n\",true,null]""#,
            r#"Json.write [Dot, Circle 1, Ring 1 2, Named { name = "" }]
               == "[\"Dot\",{\"Circle\":1},{\"Ring\":[1,2]},{\"Named\":{\"name\":\"\"}}]""#,
            r#"Json.write [None, Some 1] == "[null,1]""#,
            r#"Json.write [None, Some None, Some (Some 1)] == "[null,{\"Some\":null},1]""#,
            r#"Json.write [1.0 / 0.0, 0.0 / 0.0] == "[\"Infinity\",\"NaN\"]""#,
            r#"Json.write (Dict.singleton "a" 1, Dict.singleton 1 2, Set.fromList [2, 1]) == "[{\"a\":1},[[1,2]],[1,2]]""#,
            r#"Json.write { raw = Json.Array [Json.Null] } == "{\"raw\":[null]}""#,
        ],
    );
}

#[test]
fn an_error_gives_the_path() {
    hold_with(
        TYPES,
        &[
            r#"shape "{\"Named\":{\"name\":1}}" == Err "in field \"Named\": in field \"name\": expected a string, but found 1""#,
            r#"user "{\"status\":\"Done\"}" == Err "expected a field \"createdAt\"""#,
            r#"Json.read [Unit] "[1]" == Err "expected null, since the type here is `Unit`, but found an array""#,
            r#"Json.read [Int] "1e18" == Err "this number is too large to be read exactly as a whole number""#,
            r#"List.all (\text. Result.toOption (shape text) == None)
                 ["\"Circle\"", "\"Square\"", "{\"Ring\":[1]}", "{\"Ring\":[1,2,3]}", "{\"Circle\":1.5}", "{}", "[", "{\"Dot\":null,\"Circle\":1}"]"#,
        ],
    );
}

#[test]
fn foreign_names_and_written_decoders_have_a_way_in() {
    let ada = "{ createdAt = 1, end' = None, status = InProgress }";
    hold_with(
        TYPES,
        &[
            &format!(
                r#"user "{{\"createdAt\":1,\"status\":\"InProgress\",\"more\":2}}" == Ok {ada}"#
            ),
            &format!(
                r#"Json.toString (Json.encodeWith Json.snakeCase {ada}) == "{{\"created_at\":1,\"end\":null,\"status\":\"in_progress\"}}""#
            ),
            &format!(
                r#"Json.decode (Json.field "user" (Json.withDefaults [("created_at", Json.Int 1)] (Json.autoWith Json.snakeCase)))
                     "{{\"user\":{{\"status\":\"in_progress\"}}}}" == Ok {ada}"#
            ),
            r#"List.map Json.snakeCase ["avatarURL", "HTTPStatus", "a1B", "userIDs"] == ["avatar_url", "http_status", "a1_b", "user_ids"]"#,
        ],
    );
}

/// A type, and a maker of its values.
type Sample = (String, Box<dyn Fn(&mut Dice) -> String>);

fn leaf(ty: &str, values: &'static [&'static str]) -> Sample {
    (ty.to_owned(), Box::new(move |dice| dice.among(values).to_owned()))
}

fn sample(dice: &mut Dice, depth: i64) -> Sample {
    if depth == 0 {
        return match dice.between(0, 6) {
            0 => leaf("Int", &["0", "(-9223372036854775808)", "9007199254740993"]),
            1 => leaf("Float", &["(-0.0)", "1.0e300", "(0.0 / 0.0)", "(-1.0 / 0.0)", "3.0"]),
            2 => leaf("String", &[r#""""#, r#""NaN""#, r#""\"😀\0""#]),
            3 => leaf("Unit", &["()"]),
            4 => leaf("Bytes", &["(Bytes.fromList [])", "(Bytes.fromList [255, 0])"]),
            5 => leaf("Json", &["Json.Null", r#"(Json.Object [("Some", Json.Null)])"#]),
            _ => leaf("Shape", &["Dot", "(Ring 1 2)", r#"(Named { name = "" })"#]),
        };
    }
    let (ty, value) = sample(dice, depth - 1);
    let (around, forms): (&str, &'static [&str]) = dice.among(&[
        ("(Option @)", &["None", "(Some @)", "(Some @)"][..]),
        ("(Option @)", &["(Some @)"]),
        ("(List @)", &["([])", "([@, @])"]),
        ("(Tree @)", &["Leaf", "(Node Leaf @ Leaf)"]),
        ("(Result Unit @)", &["(Err ())", "(Ok @)"]),
        ("(Dict String @)", &["Dict.empty", r#"(Dict.singleton "Some" @)"#]),
        ("(Dict Int @)", &["(Dict.singleton 1 @)"]),
        ("({ data' : @ })", &["({ data' = @ })"]),
        ("(@, Bool)", &["(@, True)"]),
    ]);
    (around.replace('@', &ty), Box::new(move |dice| dice.among(forms).replace('@', &value(dice))))
}

#[test]
fn any_value_of_any_plain_type_comes_back() {
    let claims = Dice::samples(300, |dice| {
        let depth = dice.between(0, 4);
        let (ty, value) = sample(dice, depth);
        format!("returns [{ty}] {}", value(dice))
    });
    hold_with(TYPES, &claims.iter().map(String::as_str).collect::<Vec<_>>());
}
