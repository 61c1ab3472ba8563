// Fields, handlers and keyed rows. Every message costs a call, so a slow connection makes `update` slow.

import Html (..);

type Model = {
  draft : String, items : List String, shout : String, ticked : Bool, editing : Bool,
  rows : List String, words : List String, hostile : String, log : List String
};

data Msg
  = Draft String | Add | Shout String | Tick Bool | Edit Bool | Note String | Poke
  | Rows (List String) | Words (List String) | Hostile String;

visit : Unit -> Unit = \server: _. ();

update : Msg -> Model -> Model = \msg model. (visit (); case msg {
  Draft "no" => model;
  Draft draft => { model | draft = draft };
  Add => { model | draft = "", items = model.items ++ [model.draft] };
  Shout "k" => { model | shout = "K" };
  Shout shout => { model | shout = shout };
  Tick ticked => { model | ticked = ticked, log = model.log ++ [if ticked then "on" else "off"] };
  Edit editing => { model | editing = editing };
  Note line => { model | log = model.log ++ [line] };
  Poke => (print "poke"; { model | log = model.log ++ ["poked"] });
  Rows rows => { model | rows = rows };
  Words words => { model | words = words };
  Hostile hostile => { model | hostile = hostile }
});

// The tests send lists of strings as the detail of events of their own.
detail : Int -> List String = \index.
  if index == Event.int "detail.length" then [] else Event.text "detail.\(index)" :: detail (index + 1);

onList : String -> (List String -> Msg) -> Attr Msg
  = \event toMessage. on event (\_. Some (toMessage (detail 0)));

view : Model -> Html Msg = \model.
  div [id "root", onList "rows" Rows, onList "words" Words]
    [ fields model
    , handlers
    , ul [id "rows"] (List.map row model.rows)
    , p [id "words"] (List.map (\word. if word == "*" then em [] [text "*"] else text word) model.words)
    , firstRender
    , hostile model.hostile
    , ul [id "items"] (List.map (\item. li [] [text item]) model.items)
    , ul [id "log", classes [("a", True), ("b", False), ("c", model.ticked)]] (List.map (\entry. li [] [text entry]) model.log) ];

fields : Model -> Html Msg = \model.
  div []
    [ input [id "draft", value model.draft, onInput Draft, onEnter Add] []
    , input [id "shout", value model.shout, onInput Shout] []
    , input [id "free", onEscape (Edit True)] []
    , div [onClick (Edit False)] [input [id "tick", type' "checkbox", checked model.ticked, onCheck Tick] []]
    , input [id "declined", type' "checkbox", checked False, on "change" (\_. None)] []
    , when model.editing
        (input [id "editor", autofocus, value "text", onFocus (Note "focus"), onBlur (Note "blur"), onEscape (Edit False)] []) ];

handlers : {l}. Html Msg =
  div [onClick (Note "outer"), onFocus (Note "outer focus"), onMouseEnter (Edit False)]
    [ button [id "poke", stopPropagation (onClick Poke)] [text "poke"]
    , a [id "prevented", href "elsewhere", preventDefault (onClick (Note "link"))] [text "link"]
    , input [id "keys", onFocus (Note "keys"), preventDefault (onKeyDown shortcut)] []
    , div [id "pad", style "height: 50px", onPointerDown (\at. Note "\(at.offsetX),\(at.offsetY) at \(at.x)")] []
    , Html.map (\line. Note "mapped \(line)") (div [] [input [id "mapped", onChange (\content. content), onEscape "escape"] []])
    , form [onForm (\given. Note (field "who" given ++ field "agree" given ++ field "absent" given ++ field "how" given))]
        [ input [name "who"] [], input [name "agree", type' "checkbox", attribute "value" " agrees"] []
        , button [name "how", attribute "value" " gladly"] [text "send"] ] ];

shortcut : Event.Key -> Option Msg = \pressed.
  if pressed.key == "x" or (pressed.key == "a" and pressed.ctrl) then Some (Note "\(pressed.key) taken") else None;

row : String -> Html Msg = \word.
  li (if word == "-" then [] else [key word])
    [input [onBlur (Note "row blur")] [], div [style "height: 20px; overflow: auto"] [p [style "height: 200px"] [text word]]];

firstRender : {l}. Html Msg =
  div []
    [ input [id "range", value "150", property "type" "range", property "max" "200"] []
    , input [id "plain-range", attribute "value" "150", type' "range", attribute "max" "200"] []
    , select [id "many", multiple True] [option [selected True] [text "a"], option [] [text "b"], option [selected True] [text "c"]]
    , select [id "one", value "b"] [option [] [text "a"], option [] [text "b"]]
    , textarea [id "area", value "model"] [text "child"]
    , input [id "radio", checked True, type' "radio"] []
    , svg [viewBox "0 0 9 9"]
        [ a [] [element "use" [attribute "xlink:href" "#dot"] []]
        , foreignObject [] [a [] [svg [] [circle [id "dot"] []]]] ] ];

hostile : String -> Html Msg = \content.
  div [id "hostile"]
    [ input [id "attack", onInput Hostile] []
    , p [] [text content]
    , div [key content]
        [ element "ScRiPt" [] [text content], element "iframe" [attribute "SrcDoc" content, src content] []
        , a [attribute "HREF" content, attribute "ONCLICK" content] [text "link"]
        , a [property "href" content, property "innerHTML" content, property "outerHTML" content] []
        , svg [] [element "script" [] [text content], element "x:script" [] [text content], a [attribute "xlink:href" content] []] ] ];

main : Page Model Msg = Page
  { draft = "", items = [], shout = "", ticked = False, editing = False, rows = [], words = [], hostile = "", log = [] }
  view update
