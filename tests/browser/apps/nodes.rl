// Elements that change from one step to the next, among names that hide the DOM's own.

import Html (..);

type Model = { step : Int, draft : String, note : String, rich : String, hidden : List String, log : List String };
data Msg = Next | Draft String | Clear | Note String | Rich String | Hide (List String) | Log String;

visit : Unit -> Unit = \server: _. ();

update : Msg -> Model -> Model = \msg model. case msg {
  Next => { model | step = model.step + 1 };
  Draft draft => { model | draft = draft };
  Clear => { model | draft = "cleared" };
  Note note => (visit (); { model | note = String.replace "q" "Q!" note });
  Rich rich => { model | rich = rich };
  Hide names => { model | hidden = names };
  Log line => { model | log = model.log ++ [line] }
};

others : Bool -> Html Msg = \isFirst. let {
  either : forall a. a -> a -> a = \first second. if isFirst then first else second
} div [id "others"]
    [ input (either [name "password", type' "password"] [name "nickname"]) []
    , input (either [type' "password"] []) []
    , input [id (either "a" "b")] []
    , textarea (either [name "secret"] []) []
    , form [id (either "sign-in" "sign-up")] [input [] []]
    , input [name "answer", type' "radio", attribute "value" (either "yes" "no")] []
    , input [placeholder (either "Card number" "Nickname")] []
    , element "text-box" (either [Widget.property "lines" (Json.Array [])] []) [input [] []]
    , input [name "shown", type' (either "password" "text")] []
    , input [key "same", name (either "c" "d")] []
    , input [class (either "fine" "wrong"), name "hinted", placeholder (either "e" "f")] [] ]
end;

// Each element appears twice: once with properties at the first step, and once never with them.
dropped : String -> Bool -> Html Msg = \called isSet. let {
  perhaps = \properties. if isSet then properties else []
} div [id called]
    [ input (perhaps [property "maxLength" "3", property "className" "x", property "tabIndex" "4", disabled True]) []
    , input (if isSet then [value "bound"] else [attribute "value" "default"]) []
    , textarea (perhaps [value "bound"]) [when (not isSet) (text "default")]
    , input ([type' "checkbox", attribute "checked" ""] ++ perhaps [checked False, property "indeterminate" "true", value "v"]) []
    , progress (perhaps [value "0.5"]) []
    , select (perhaps [value "b"]) [option [] [text "a"], option [] [text "b"]]
    , label (title "kept" :: perhaps [property "title" "t", property "htmlFor" "x", property "ariaLabel" "y", hidden True]) []
    , p (perhaps [property "textContent" "text", property "innerHTML" "<b>"]) (if isSet then [] else [text "child"])
    , element "audio" (perhaps [Widget.property "volume" (Json.Float 0.5), Widget.property "extra" (Json.Array [])]) [] ]
end;

// The form and its rows change in every way that a render can change them.
hiding : Model -> Html Msg = \model. let {
  fields = List.map (\called. input [key called, name called] []) model.hidden;
  row = \number. form [key "\(number)", class "row"] (p [] [text "\(number) at \(model.step)"] :: fields);
  isEven = model.step % 2 == 0
} div [id "hiding"]
    [ form ([id "outer", on "ping" (\_. Some (Log "ping"))] ++ (if isEven then [title "even", style "color: red", property "method" "post"] else []))
        (text "step \(model.step)" :: (if isEven then fields else List.reverse fields))
    , div [] (List.map row (if isEven then [1, 2, 3] else [3, 4, 5, 1]))
    , when isEven (form [id "passing", autofocus] fields)
    , div [] (List.map (\called. img [name called] []) model.hidden) ]
end;

view : Model -> Html Msg = \model.
  div [id "root", Widget.on "hide" (Json.list Json.string) Hide, on "next" (\_. Some Next)]
    [ p [id "step"] [text "\(model.step)"]
    , others (model.step == 0)
    , dropped "dropped" (model.step == 0)
    , dropped "never" False
    , hiding model
    , form [] [input [id "draft", value model.draft, onInput Draft] [], input [id "free"] [], button [id "reset", type' "reset"] []]
    , form [on "reset" (\_. Some Clear)] [input [id "cleared", value model.draft] [], button [id "clear", type' "reset"] []]
    , div [id "note", attribute "contenteditable" "true", onInput Note] [text model.note]
    , p [id "heard"] [text model.note]
    , div [id "rich", attribute "contenteditable" "true", on "input" (\_. Some (Rich (Event.text "target.textContent")))] [p [] [text model.rich]]
    , div [id "loose", attribute "contenteditable" "true", on "input" (\_. Some Next)] [text "start"]
    , div [id "plain", attribute "contenteditable" "true"] [if model.step == 0 then strong [] [text "x"] else text "x"]
    , ul [id "log"] (List.map (\line. li [] [text line]) model.log) ];

main : Page Model Msg = Page { step = 0, draft = "", note = "x", rich = "x", hidden = [], log = [] } view update
