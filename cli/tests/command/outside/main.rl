// An app that needs JavaScript, another server, a secret and a clock.
import Html (..);

extern shout : String -client-> String = "browser.js";

greeting : String = shout "hello";

asked : Ref {server} Int = ref 0;

weather : String -> String = \server: city. (
  asked := !asked + 1;
  case Http.get "https://weather.example/\(city)?key=\(Option.withDefault "" (Secret.get "WEATHER_KEY"))" {
    Ok { status = 200, body } => body;
    _ => fail "no forecast"
  });

serverTime : Unit -> Int = \server: _. Time.now ();

data Msg = Tick | Later | Rang;

main : App (List String) Msg = App {
  init = \_. ([], []),
  view = \seen. p [] [text (shout (String.join " " seen))],
  update = \msg seen. case msg {
    Tick => (seen ++ ["tick"], []);
    Later => (seen, [Cmd.after 1500 Rang]);
    Rang => (seen ++ ["rang at \(Time.now ())"], [])
  },
  subscriptions = \_. [Sub.every 1000 (\_. Tick)]
}
