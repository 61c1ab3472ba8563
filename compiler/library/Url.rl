// The page's address, and the history.

/// A decoded address. The path starts at the app's root, and has no empty parts. The fragment has no `#`.
type Url = { path : List String, query : List (String, String), fragment : String };

/// The address that the page has now.
current : Unit -> Url
  = \client: _. case #url_current { (path, query, fragment) => { path = path, query = query, fragment = fragment } };

/// Goes to an address inside the app, such as "items/3?tab=notes" or "#/active", and adds it to the history.
push : forall msg. String -> Cmd msg
  = \client: address. let { _ = #use_site } Cmd.effect (\client: _. #url_go address False) end;

/// The same as `push`, in place of the history's current entry.
replace : forall msg. String -> Cmd msg
  = \client: address. let { _ = #use_site } Cmd.effect (\client: _. #url_go address True) end;

/// Leaves the app, and has the browser load the address, which may be on another site. An address that would run
/// script is an error.
load : forall msg. String -> Cmd msg
  = \client: address. let { _ = #use_site } Cmd.effect (\client: _. #url_load address) end;

/// Does what the Back button does.
back : forall msg. Unit -> Cmd msg = \client: _. Cmd.effect (\client: _. #url_back);

/// Loads the page afresh, and so forgets the model.
reload : forall msg. Unit -> Cmd msg = \client: _. Cmd.effect (\client: _. #url_reload);

/// Escapes text, so that it can be one part of a path or a query.
encode : String -> String = \text. #url_encode text
