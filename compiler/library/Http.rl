// Requests from the server to other servers. Only server code can name these.

/// `timeout` is in milliseconds, for the whole exchange.
type Request = { method : String, url : String, headers : List (String, String), body : String, timeout : Int };

/// The headers' names are in lower case.
type Response = { status : Int, headers : List (String, String), body : String };

/// Commits the transaction, sends the request, and goes on in a new transaction. A response of any status
/// is `Ok`. `Err` says why none came.
send : Request -> Result String Response @ server = \server: request.
  case #http_send (request.method, request.url, request.headers, request.body, request.timeout) {
    (0, _, reason) => Err reason;
    (status, headers, body) => Ok { status, headers, body }
  };

/// Sends a GET to the URL, and waits for up to 10 seconds.
get : String -> Result String Response @ server = \server: url.
  send { method = "GET", url, headers = [], body = "", timeout = 10000 };

/// Takes the URL, the content type and the body. Sends a POST, and waits for up to 10 seconds.
post : String -> String -> String -> Result String Response @ server = \server: url contentType body.
  send { method = "POST", url, headers = [("content-type", contentType)], body, timeout = 10000 };
