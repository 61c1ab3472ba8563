// Who is calling. Only server code can name these.

/// The user who is signed in, in the browser that made this call.
user : Unit -> Option String @ server = \server: _. #session_user;

/// Ends this browser's session, and begins a new one for the user. Check the password first.
signIn : String -> Unit @ server = \server: name. #session_sign_in name;

/// Ends this browser's session, in every tab.
signOut : Unit -> Unit @ server = \server: _. #session_sign_out;

/// An id for this browser, which stays the same whether or not anyone is signed in. It is safe to show.
visitor : Unit -> String @ server = \server: _. #session_visitor;

/// Ends every session and token of the user, in every browser. To keep this one, call `signIn` afterwards.
signOutAll : String -> Unit @ server = \server: name. #session_sign_out_all name;

/// Begins a session for a client that keeps no cookies, and gives its token. The client sends that to any route as
/// `Authorization: Bearer TOKEN`. Only its hash is stored.
newToken : String -> String @ server = \server: name. #session_new_token name;

/// The caller's IP address, or "" in a job or a task. Behind a proxy, it needs `--trusted-proxies`.
address : Unit -> String @ server = \server: _. #session_address;
