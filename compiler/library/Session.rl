// Who is calling. Only server code can name these.

/// The user who is signed in, in the browser that made this call.
user : Unit -> Option String @ server = \server: _. #session_user;

/// Ends this browser's session, and begins a new one for the user. Check the password first.
signIn : String -> Unit @ server = \server: name. #session_sign_in name;

/// Ends this browser's session, in every tab.
signOut : Unit -> Unit @ server = \server: _. #session_sign_out;

/// An id for this browser, which stays the same whether or not anyone is signed in. It is safe to show.
visitor : Unit -> String @ server = \server: _. #session_visitor;
