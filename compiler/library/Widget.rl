// Custom elements, which take and give more than text. Values cross as JSON.

/// Sets a property of the element to a number, a list, a record or any other JSON value, whenever that changes.
property : forall msg. String -> Json -> Attr msg = \name value. Property ("json:" ++ name) (Json.toString value);

/// Decodes the `detail` of each event of this name, and sends a message made from it. A detail that the decoder
/// refuses is an error.
on : {l m}. forall a msg. String -client-> (Json -l-> Result String a) -client-> (a -m-> msg) -client-> Attr msg
  = \event decoder toMessage. let { _ = #use_site } Listener event (\_. case decoder (read "detail") {
    Ok detail => Some (toMessage detail);
    Err reason => fail "the detail of `\(event)` is wrong: \(reason)"
  }) end;

/// What the current event has at a path of properties, as `JSON.stringify` writes it, or else `Null`.
read : String -> Json = \client: path. case Json.parse (#event_json path) { Ok json => json; Err reason => fail reason }
