// Long pages whose content comes from the server, with links in awkward places.

import Html (..);

type Model = { url : Url, loaded : Option (List String), isLocked : Bool };
data Msg = Moved Url | Loaded (List String) | Do String String | Ignored;

fetch : List String -> List String = \server: path. path;

visit : Url -> Model -> (Model, List (Cmd Msg)) = \client: url model.
  if model.loaded == Some url.path then ({ model | url = url }, [])
  else ({ model | url = url, loaded = None }, [Cmd.perform (\_. Loaded (fetch url.path))]);

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. case msg {
  Moved url => visit url model;
  Loaded path => ({ model | loaded = Some path }, []);
  Do "push" address => (model, [Url.push address]);
  Do "replace" address => (model, [Url.replace address]);
  Do "load" address => (model, [Url.load address]);
  Do _ _ => ({ model | isLocked = not model.isLocked }, []);
  Ignored => (model, [])
};

gap : {l}. Html Msg = div [style "height: 3000px"] [];

view : Model -> Html Msg = \client: model.
  div [id "root", on "do" (\_. Some (Do (Event.text "detail.verb") (Event.text "detail.object")))]
    [ nav [style "position: fixed; top: 0"]
        [ a [id "there", href "b#énd"] [text "there "]
        , a [id "here", href "#énd"] [text "here "]
        , a [id "query", href "?q=1"] [text "query "]
        , a [id "plain", href "c"] [text "plain "]
        , span [stopPropagation (onClick Ignored)] [a [id "stopped", href "stopped"] [text "stopped "]]
        , span [stopPropagation (preventDefault (onClick Ignored))] [a [id "prevented", href "prevented"] [text "prevented "]]
        , a [id "changing", href (if model.isLocked then "after" else "before"), onClick (Do "lock" "")] [text "changing "]
        , svg [width "20", height "20"] [a [id "drawn", attribute "xlink:href" "drawn"] [rect [width "20", height "20"] []]]
        , svg [width "20", height "20"] [a [id "drawn-here", attribute "xlink:href" "#drawn"] [rect [width "20", height "20"] []]]
        , span [id "host"] [] ]
    , case model.loaded {
        Some path => main' [] [h1 [] [text (String.join "/" path)], gap, h2 [id "énd"] [text "End"], gap];
        None => nothing
      } ];

subscriptions : Model -> List (Sub Msg) = \client: model.
  Sub.onUrl Moved :: (if model.isLocked then [Sub.on "wheel" (\_. (Event.preventDefault (); None))] else []);

main : App Model Msg = App {
  init = \_. visit (Url.current ()) { url = Url.current (), loaded = None, isLocked = False },
  view = view,
  update = update,
  subscriptions = subscriptions
}
