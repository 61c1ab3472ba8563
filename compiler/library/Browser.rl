// The focus, the title and dialogs.

/// Focuses the first element that a CSS selector finds, with the caret at the end.
focus : forall msg. String -> Cmd msg
  = \client: selector. let { _ = #use_site } Cmd.effect (\client: _. #window_focus selector) end;

/// Takes the focus from the first element that a CSS selector finds.
blur : forall msg. String -> Cmd msg
  = \client: selector. let { _ = #use_site } Cmd.effect (\client: _. #window_blur selector) end;

/// Sets the document's title.
setTitle : forall msg. String -> Cmd msg = \client: title. Cmd.effect (\client: _. #window_set_title title);

/// Asks the user, in the browser's own dialog. The page stands still meanwhile.
confirm : String -> Bool = \client: question. #window_confirm question;

/// Tells the user, in the browser's own dialog.
alert : String -> Unit = \client: message. #window_alert message
