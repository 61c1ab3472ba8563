// HTTP routes, for callers other than the app's own page. A route is a top-level value, which only server code can name.

/// The path, the parameters and the query are decoded. The headers' names are in lower case.
type Request =
  { method : String, path : List String, parameters : List (String, String), query : List (String, String)
  , headers : List (String, String), body : Bytes };

/// What a route answers with.
opaque data Response = Response Int (List (String, String)) Bytes (Option String);

// A request and a response as the server has them. A response's last part is the id of a file, for its body.
private type Asked = (String, List String, List (String, String), List (String, String), List (String, String), Bytes);
private type Answered = (Int, List (String, String), Bytes, Option String);

// `runtime/src/routes.rs` reads the method, the path, whether any origin may call, and whether a GET may write.
/// A function that the server runs, as one transaction, for each request with some method and path.
opaque data Route = Route (Asked -server-> Answered) (String, String, Bool, Bool);

/// Takes the method, the path and the function. In the path, `:name` is any one part, and a last `*name` is all the
/// rest. The route has the cookie session, and so another origin's page cannot call it.
route : String -> String -> (Request -> Response) -> Route = \server: method path answer. declare method path False answer;

/// Like `route`, but any origin's page may call it, and it has no cookies.
open : String -> String -> (Request -> Response) -> Route = \server: method path answer. declare method path True answer;

private declare : String -> String -> Bool -> (Request -> Response) -> Route = \server: wanted pattern isOpen answer. let {
  serve = \server: (method, path, parameters, query, headers, body).
    case answer { method, path, parameters, query, headers, body } { Response status sent content file => (status, sent, content, file) }
} Route serve (wanted, pattern, isOpen, False) end;

/// Lets a route for GET write. A link from any site can then make it run, so check that the visitor meant it.
mayWrite : Route -> Route = \server: (Route serve (method, path, isOpen, _)). Route serve (method, path, isOpen, True);

private lookUp : String -> List (String, String) -> Option String
  = \server: wanted pairs. Option.map (\(_, value). value) (List.find (\(name, _). name == wanted) pairs);

/// What stands in the request's path for the route's `:name` or `*name`.
parameter : String -> Request -> String = \server: name request.
  case lookUp name request.parameters { Some value => value; None => #web_no_parameter name };

/// The first value of this name in the query.
query : String -> Request -> Option String = \server: name request. lookUp name request.query;

/// The first header of this name, in either case.
header : String -> Request -> Option String = \server: name request. lookUp (String.toLower name) request.headers;

/// The body as text. Like the next three, it uses `fail` on a bad body, and so the answer is a 400.
readText : Request -> String
  = \server: request. case Bytes.toString request.body { Some content => content; None => fail "the body is not UTF-8" };

/// The body as JSON, by the type that is expected of it.
readJson : forall a. Request -> a = \server: request.
  case Json.read (readText request) { Ok value => value; Err problem => fail "the body is wrong: \(problem)" };

/// The fields of a form, in their order. It must be `application/x-www-form-urlencoded`, as a browser's is by default.
readForm : Request -> List (String, String) = \server: request.
  if String.startsWith "multipart/" (String.toLower (Option.withDefault "" (header "content-type" request)))
    then fail "the form must be application/x-www-form-urlencoded"
    else #web_read_form request.body;

/// One field of a form, which must be there.
readField : String -> Request -> String = \server: name request.
  case lookUp name (readForm request) { Some value => value; None => fail "the form has no field \(#json_quote name)" };

/// A response with this status, and no body.
empty : Int -> Response = \server: status. Response (#web_check_status status) [] (Bytes.fromList []) None;

/// A response of this content type. Like the next three, it has the status 200.
bytes : String -> Bytes -> Response = \server: contentType content. Response 200 [("content-type", contentType)] content None;

/// A response of plain text.
text : String -> Response = \server: content. bytes "text/plain; charset=utf-8" (Bytes.fromString content);

/// A response of HTML. Nothing in the text is escaped, so put what users wrote through `escape`.
html : String -> Response = \server: content. bytes "text/html; charset=utf-8" (Bytes.fromString content);

/// Any plain data as JSON, by its type.
json : forall a. a -> Response = \server: value. bytes "application/json" (Bytes.fromString (Json.write value));

/// Sends the browser to an address inside the app, such as "items/3", or to a full one. The status is 303.
redirect : String -> Response = \server: address. withHeader "location" address (empty 303);

/// The same response, with another status, from 200 to 599.
withStatus : Int -> Response -> Response
  = \server: status (Response _ headers content file). Response (#web_check_status status) headers content file;

/// The same response, with one more header. A name or a value that HTTP cannot carry is an error.
withHeader : String -> String -> Response -> Response = \server: name value (Response status headers content file).
  Response status (headers ++ [#web_check_header name value]) content file;

/// Makes text safe inside an element or a quoted attribute, of HTML or of XML.
escape : String -> String = \content. content
  |> String.replace "&" "&amp;" |> String.replace "<" "&lt;" |> String.replace ">" "&gt;"
  |> String.replace "\"" "&quot;" |> String.replace "'" "&#39;";

// For `File`.
_ofFile : String -> Response = \server: id. Response 200 [] (Bytes.fromList []) (Some id);

// For `Test`. The compiler puts the program's routes in this list.
_declared : Unit -> List Route = \server: _. [];

_answer : String -> String -> List (String, String) -> Bytes -> Answered = \server: method address given body. let {
  routes = _declared ();
  headers = List.map (\(name, value). (String.toLower name, value)) given;
  refusal = \status reason. (status, [], Bytes.fromString reason, None)
} case #web_find (List.map (\(Route _ rule). rule) routes) method address {
    (status, None) => refusal status "";
    (_, Some (index, onlyReads, path, parameters, query)) => let {
      Route serve (_, _, isOpen, _) = Result.orFail (Result.fromOption "" (List.at index routes));
      #test_begin_request (lookUp "authorization" headers) isOpen;
      outcome = try (\_. let { answer = serve (method, path, parameters, query, headers, body) }
        (if onlyReads then #test_require_no_writes else (); answer)
      end)
    } case (outcome, #test_end_request) {
        (Ok answer, _) => answer;
        (Err reason, True) => refusal 400 reason;
        (Err reason, False) => fail reason
      }
    end
  }
end;
