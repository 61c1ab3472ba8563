// Events from outside the view.

// The function must suspend before it does anything else: the browser runs it that far after each update.
/// A wish to hear of some events. It lasts while `subscriptions` goes on giving one for the same source.
opaque data Sub msg = Sub (Unit -client-> Option msg);

/// Sends the time, in milliseconds since 1970, each time that this many milliseconds have passed.
every : {l}. forall msg. Int -client-> (Int -l-> msg) -client-> Sub msg
  = \milliseconds toMessage. Sub (\client: _. Some (toMessage (#timer_every milliseconds)));

/// Runs the handler on the window's events of this name. It can use the functions of `Event`.
on : {l}. forall msg. String -client-> (Unit -l-> Option msg) -client-> Sub msg
  = \name handler. Sub (\client: _. handler (#event_on_window name));

/// Hears of a deploy that this tab cannot take its model to, in place of the usual notice. Offer `Url.reload`.
onNewVersion : forall msg. msg -> Sub msg
  = \client: message. on "polyrpc-outdated" (\client: _. (Event.preventDefault (); Some message));

/// Hears each key that goes down, wherever the focus is. `None` sends nothing.
onKeyDown : {l}. forall msg. (Event.Key -l-> Option msg) -client-> Sub msg
  = \handler. on "keydown" (\client: _. handler (Event.key ()));

/// Hears each key that comes up. `None` sends nothing.
onKeyUp : {l}. forall msg. (Event.Key -l-> Option msg) -client-> Sub msg
  = \handler. on "keyup" (\client: _. handler (Event.key ()));

/// Sends the address when it changes. Meanwhile, links inside the app change it and load no page.
onUrl : {l}. forall msg. (Url -l-> msg) -client-> Sub msg
  = \toMessage. Sub (\client: _. case #url_change {
    (path, query, fragment) => Some (toMessage { path = path, query = query, fragment = fragment })
  });

/// Sends what a read-only server function gives for this argument: now, and whenever that changes.
live : {l}. forall a b msg. (Result String b -l-> msg) -client-> (a -server-> b) -client-> a -client-> Sub msg
  = \toMessage query argument.
    Sub (\client: _. Some (toMessage (try {client} (\client: _. (#live_query; query argument)))));

// For `Test`.
_poll : forall msg. Sub msg -> Option msg = \client: (Sub wait). wait ();

/// Changes the messages that a subscription sends.
map : {l}. forall a b. (a -l-> b) -client-> Sub a -client-> Sub b
  = \change (Sub wait). Sub (\client: _. case wait () { None => None; Some message => Some (change message) })
