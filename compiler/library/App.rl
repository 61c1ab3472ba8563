// A page that also has commands and subscriptions.

/// `init` and `update` give a model, and the commands to start once it is shown. `subscriptions` says which
/// events outside the view that model wants to hear of.
data App model msg = App {
  init : Unit -client-> (model, List (Cmd msg)),
  view : model -client-> Html msg,
  update : msg -client-> model -client-> (model, List (Cmd msg)),
  subscriptions : model -client-> List (Sub msg)
}
