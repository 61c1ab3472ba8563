// The reader's own locale, and errors that must say where they came from.
import Html (..);

data Msg = Leave | Divide | Log;

divide : Int -> Int = \server: n. 1 + 6 / n;

summer : Int = 1720000000000;

main : App Int Msg = App {
  init = \_. (0, []),
  view = \_. div []
    [ ul [] (List.map (\line. li [] [text line])
        [ Locale.language (), Locale.zone (), Locale.dateTime summer, Locale.number 1234.5, Locale.money "EUR" 2.0
        , show (Locale.offset summer, Locale.fromParts (Locale.toParts summer) == summer)
        , Json.write { shown = show [Leave], raw = Bytes.fromString "é" } ])
    , button [id "leave", onClick Leave] [], button [id "divide", onClick Divide] [], button [id "log", onClick Log] [] ],
  update = \msg n. case msg {
    Leave => (n, [Url.push "http://127.0.0.1:9/authorize"]);
    Divide => (divide n, []);
    Log => Debug.log (n, [])
  },
  subscriptions = \_. []
}
