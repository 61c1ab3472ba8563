// Work that an app does in the background. The functions that a command is given may run on either tier.

/// Work that starts after the render, and may answer with a message. Commands overlap, unless they share a queue.
opaque data Cmd msg = Cmd (Option String) (Unit -client-> Option msg);

/// Runs the function, and sends its result. An error shows the banner.
perform : {l}. forall msg. (Unit -l-> msg) -client-> Cmd msg = \work. Cmd None (\client: _. Some (work ()));

/// Runs the second function, and sends a message made from its result or its error.
attempt : {l m}. forall a msg. (Result String a -l-> msg) -client-> (Unit -m-> a) -client-> Cmd msg
  = \toMessage work. Cmd None (\client: _. Some (toMessage (try {client} (\client: _. work ()))));

/// Runs the function, and sends nothing. An error shows the banner.
effect : {l}. forall msg. (Unit -l-> Unit) -client-> Cmd msg = \work. Cmd None (\client: _. (work (); None));

/// Sends the message after this many milliseconds.
after : forall msg. Int -> msg -> Cmd msg
  = \client: milliseconds message. Cmd None (\client: _. (#timer_sleep milliseconds; Some message));

/// Makes the command wait until the earlier ones in the queue of this name have ended.
inOrder : forall msg. String -> Cmd msg -> Cmd msg
  = \client: queue command. case command { Cmd _ run => Cmd (Some queue) run };

// For `Test`.
_run : forall msg. Cmd msg -> Option msg = \client: (Cmd _ run). run ();

/// Changes the message that a command sends.
map : {l}. forall a b. (a -l-> b) -client-> Cmd a -client-> Cmd b
  = \change (Cmd queue run). Cmd queue (\client: _. case run () { None => None; Some message => Some (change message) })
