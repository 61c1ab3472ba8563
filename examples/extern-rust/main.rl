// A Rust function on the server, with a crate from polyrpc.toml.

import Html (..);

type Version = { major : Int, minor : Int, stable : Bool };

extern parseVersion : String -server-> Result String Version = "versions.rs";

type Model = { typed : String, verdict : String };

data Msg = Typed String | Check;

describe : Result String Version -> String = \parsed. case parsed {
  Ok { major, minor, stable } => "\(major).\(minor), \(if stable then "stable" else "a preview")";
  Err reason => reason
};

update : Msg -> Model -> Model = \msg model. case msg {
  Typed text => { model | typed = text };
  Check => { model | verdict = describe (parseVersion model.typed) }
};

view : Model -> Html Msg = \model.
  div []
    [ input [placeholder "1.2.3-beta", value model.typed, onInput Typed, onEnter Check] []
    , p [] [text model.verdict] ];

main : Page Model Msg = Page { typed = "", verdict = "Type a version, and press Enter." } view update
