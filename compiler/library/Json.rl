// JSON, as RFC 8259 has it. A decoder is a function from `Json` to `Result String a`, and decoders nest:
// `Json.decode (Json.field "ids" (Json.list Json.int)) text`. Plain data needs none: see `write` and `read`.

/// A JSON value. A number that is written with digits alone, and fits in 64 bits, is an `Int`, and any other is
/// a `Float`. An object's fields keep their order.
data Json
  = Null
  | Bool Bool
  | Int Int
  | Float Float
  | String String
  | Array (List Json)
  | Object (List (String, Json));

/// Reads one value, in linear time. An error gives the line and the column. More than 256 levels of nesting are
/// an error, as are half a surrogate pair and a number too large for a `Float`.
parse : String -> Result String Json = \text. case #json_read text {
  (Some error, _) => Err error;
  (None, steps) => Ok (build steps [])
};

// Each value comes after those inside it, which wait on the stack with their keys.
private build : List (String, Int, Int, Float, String) -> List (String, Json) -> Json = \steps stack. case steps {
  [] => case stack { (_, json) :: _ => json; [] => Null };
  (key, kind, whole, fraction, text) :: rest => build rest (case kind {
    0 => (key, Null) :: stack;
    1 => (key, Bool (whole == 1)) :: stack;
    2 => (key, Int whole) :: stack;
    3 => (key, Float fraction) :: stack;
    4 => (key, String text) :: stack;
    5 => (key, Array (List.map (\(_, item). item) (List.reverse (List.take whole stack)))) :: List.drop whole stack;
    _ => (key, Object (List.reverse (List.take whole stack))) :: List.drop whole stack
  })
};

/// The value as text, with no white space. NaN and the infinities, which JSON lacks, become `null`.
toString : Json -> String = \json. writeAll [("", Some json)] [];

// What is pending is a text and then perhaps a value, so that a deep value takes no stack.
private writeAll : List (String, Option Json) -> List String -> String = \pending done. case pending {
  [] => String.concat (List.reverse done);
  (before, None) :: rest => writeAll rest (before :: done);
  (before, Some json) :: rest => case json {
    Null => writeAll rest ("null" :: before :: done);
    Bool truth => writeAll rest ((if truth then "true" else "false") :: before :: done);
    Int number => writeAll rest ("\(number)" :: before :: done);
    Float number => writeAll rest (writeFloat number :: before :: done);
    String text => writeAll rest (#json_quote text :: before :: done);
    Array items =>
      writeAll (List.indexedMap (\index item. (comma index, Some item)) items ++ ("]", None) :: rest) ("[" :: before :: done);
    Object pairs => writeAll (List.indexedMap labelled pairs ++ ("}", None) :: rest) ("{" :: before :: done)
  }
};

private comma : Int -> String = \index. if index == 0 then "" else ",";

private labelled : Int -> (String, Json) -> (String, Option Json)
  = \index (key, value). (comma index ++ #json_quote key ++ ":", Some value);

// With a point or an exponent, so that it reads back as a `Float`.
private writeFloat : Float -> String = \number. let { text = "\(number)" }
  if number - number != 0.0 then "null"
  else if number == 0.0 and 1.0 / number < 0.0 then "-0.0"
  else if String.contains "." text or String.contains "e" text then text
  else text ++ ".0"
end;

/// Parses the text, and gives the value to a decoder.
decode : forall a. (Json -> Result String a) -> String -> Result String a
  = \decoder text. Result.andThen decoder (parse text);

/// Any plain data as JSON text, by its type.
write : forall a. a -> String = \value. toString (encode value);

/// Reads JSON text as the type that is expected of it. An error gives the path to what is wrong.
read : forall a. String -> Result String a = \text. decode auto text;

/// Any plain data as a JSON value, by its type.
encode : forall a. a -> Json = \value. #json_encode (#json_shapes (Nil [a])) (#json_names (Nil [a])) value [];

/// The decoder for the type that is expected of it.
auto : forall a. Json -> Result String a = \json. #json_decode (#json_shapes (Nil [a])) (#json_names (Nil [a])) json [];

/// Like `encode`, with a function that says what JSON calls each field and constructor.
encodeWith : forall a. (String -> String) -> a -> Json
  = \rename value. #json_encode (#json_shapes (Nil [a])) (List.map rename (#json_names (Nil [a]))) value [];

/// Like `auto`, with a function that says what JSON calls each field and constructor.
autoWith : forall a. (String -> String) -> Json -> Result String a
  = \rename json. #json_decode (#json_shapes (Nil [a])) (List.map rename (#json_names (Nil [a]))) json [];

/// Turns `createdAt` into `created_at`, `InProgress` into `in_progress`, and `avatarURL` into `avatar_url`.
snakeCase : String -> String = \name. String.fromCodePoints (snakeAfter 0 (String.toCodePoints name));

private snakeAfter : Int -> List Int -> List Int = \before letters. case letters {
  [] => [];
  letter :: rest => let {
    isUpper = \code. code >= 65 and code <= 90;
    beginsWord = before != 0 and before != 95
      and (not (isUpper before) or beginsLowerCase rest);
    later = snakeAfter letter rest
  } if not (isUpper letter) then letter :: later
      else if beginsWord then 95 :: letter + 32 :: later
      else letter + 32 :: later
  end
};

// An `s` alone is a plural, as in `userIDs`.
private beginsLowerCase : List Int -> Bool = \letters. case List.map (\code. code >= 97 and code <= 122) (List.take 2 letters) {
  [True, True] => True;
  True :: _ => List.take 1 letters != [115];
  _ => False
};

/// Gives the decoder an object that has these fields wherever it lacks them.
withDefaults : forall a. List (String, Json) -> (Json -> Result String a) -> Json -> Result String a
  = \defaults decoder json. case json { Object pairs => decoder (Object (defaults ++ pairs)); _ => decoder json };

/// Decodes `true` or `false`.
bool : Json -> Result String Bool = \json. case json { Bool truth => Ok truth; _ => mismatch "true or false" json };

/// Decodes a whole number. One with a point or an exponent, such as `1e3`, must be below 2^53 in size.
int : Json -> Result String Int = \json. case json {
  Int number => Ok number;
  Float number =>
    if Float.abs number < 9007199254740992.0 and Float.fromInt (Float.truncate number) == number
      then Ok (Float.truncate number)
      else mismatch "a whole number" json;
  _ => mismatch "a whole number" json
};

/// Decodes any number.
float : Json -> Result String Float
  = \json. case json { Float number => Ok number; Int number => Ok (Float.fromInt number); _ => mismatch "a number" json };

/// Decodes a string.
string : Json -> Result String String = \json. case json { String text => Ok text; _ => mismatch "a string" json };

/// Decodes `null` as `None`, and anything else with the decoder.
nullable : forall a. (Json -> Result String a) -> Json -> Result String (Option a)
  = \decoder json. case json { Null => Ok None; _ => Result.map Some (decoder json) };

/// Decodes each item of an array.
list : forall a. (Json -> Result String a) -> Json -> Result String (List a) = \decoder json. case json {
  Array items => items
    |> List.indexedMap (\position item. (position, item))
    |> Result.traverse (\(position, item). inItem position (decoder item));
  _ => mismatch "an array" json
};

/// Decodes one item of an array. The first is at 0.
index : forall a. Int -> (Json -> Result String a) -> Json -> Result String a = \position decoder json. case json {
  Array items => case List.at position items {
    Some item => inItem position (decoder item);
    None => Err "expected an item \(position)"
  };
  _ => mismatch "an array" json
};

/// Decodes one field of an object. Of two with the same key, the later counts.
field : forall a. String -> (Json -> Result String a) -> Json -> Result String a = \key decoder json.
  case lookUp key json {
    Ok (Some value) => inField key (decoder value);
    Ok None => Err "expected a field \(#json_quote key)";
    Err error => Err error
  };

/// Like `field`, but gives `None` if the field is missing or `null`.
optionalField : forall a. String -> (Json -> Result String a) -> Json -> Result String (Option a) = \key decoder json.
  case lookUp key json {
    Ok (Some value) => inField key (nullable decoder value);
    Ok None => Ok None;
    Err error => Err error
  };

/// Decodes a field inside fields: `at ["a", "b"] int` is `field "a" (field "b" int)`.
at : forall a. List String -> (Json -> Result String a) -> Json -> Result String a
  = \path decoder json. case path { [] => decoder json; key :: rest => field key (at rest decoder) json };

/// Decodes every field of an object, and gives each with its key.
fields : forall a. (Json -> Result String a) -> Json -> Result String (List (String, a)) = \decoder json. case json {
  Object pairs => Result.traverse (\(key, value). inField key (decoder value) |> Result.map (\found. (key, found))) pairs;
  _ => mismatch "an object" json
};

private lookUp : String -> Json -> Result String (Option Json) = \wanted json. case json {
  Object pairs => Ok (List.foldl (\(key, value) found. if key == wanted then Some value else found) None pairs);
  _ => mismatch "an object" json
};

private inField : forall a. String -> Result String a -> Result String a
  = \key result. Result.mapError (\error. "in field \(#json_quote key): \(error)") result;

private inItem : forall a. Int -> Result String a -> Result String a
  = \position result. Result.mapError (\error. "in item \(position): \(error)") result;

private mismatch : forall a. String -> Json -> Result String a = \expected json. let {
  found = case json {
    Null => "null";
    Bool truth => if truth then "true" else "false";
    Int number => "\(number)";
    Float number => "\(number)";
    String _ => "a string";
    Array _ => "an array";
    Object _ => "an object"
  }
} Err "expected \(expected), but found \(found)" end;
