// Commands, subscriptions, routing and live queries. A test names what to do in an event of its own.

import Html (..);

type Model = { url : Url, wants : String, ticks : Int, seen : String, isOpen : Bool, log : List String };
data Msg = Do String String | Note String | Moved Url | Tick Int | Seen (Result String String);

notes : Table String String = Table.new ();

echo : String -> String = \server: content. if content == "refuse" then fail "refused" else content;
write : (String, String) -> Unit = \server: (topic, content). Table.put notes topic content;
look : String -> String = \server: topic. case Table.get notes topic {
  Some "broken" => fail "it is broken";
  Some content => content;
  None => "no \(topic)"
};
wordsOf : String -> List String = \server: topic. String.split " " (look topic);

outcome : Result String String -> String = \result. case result { Ok content => content; Err why => "error: \(why)" };
report : Result String String -> Msg = \result. Note (outcome result);

command : String -> String -> Cmd Msg = \verb object. case verb {
  "call" => Cmd.perform (\_. Note (echo object));
  "attempt" => Cmd.attempt report (\_. echo object);
  "direct" => Cmd.attempt report direct;
  "queue" => Cmd.inOrder "main" (Cmd.map Note (Cmd.perform (\_. echo object)));
  "other queue" => Cmd.inOrder "other" (Cmd.perform (\_. Note (echo object)));
  "after" => Cmd.after 60000 (Note object);
  "write" => Cmd.effect (\_. write ("a", object));
  "push" => Url.push object;
  "search" => Url.push "?q=\(Url.encode object)";
  "replace" => Url.replace object;
  "back" => Url.back ();
  "focus" => Browser.focus object;
  "blur" => Browser.blur object;
  "title" => Browser.setTitle object;
  "ask" => Cmd.perform (\_. Note (askFromServer object));
  "alert" => Cmd.effect (\_. Browser.alert object);
  "store" => Cmd.attempt report (\_. (Storage.set "kept" object; "stored"));
  "forget" => Cmd.effect (\_. Storage.remove "kept");
  _ => Cmd.perform (\_. Note (case Storage.get "kept" { Some kept => kept; None => "nothing kept" }))
};

direct : Unit -> String = \server: _. "direct";
askFromServer : String -> String = \server: question. if Browser.confirm question then "yes" else "no";

update : Msg -> Model -> (Model, List (Cmd Msg)) = \msg model. case msg {
  Do "want" wants => ({ model | wants = wants }, []);
  Do "try" object => ({ model | log = model.log ++ [outcome (try (\_. echo object))] }, []);
  Do "open" _ => ({ model | isOpen = True }, [Browser.focus "#late"]);
  Do verb object => (model, [command verb object]);
  Note entry => ({ model | log = model.log ++ [entry] }, []);
  Moved url => ({ model | url = url }, []);
  Tick count => ({ model | ticks = count }, []);
  Seen result => ({ model | seen = outcome result }, [])
};

subscriptions : Model -> List (Sub Msg) = \model. Sub.onUrl Moved :: case model.wants {
  "" => [];
  "ticks" => [Sub.every 1000 (\_. Tick (model.ticks + 1))];
  "time" => [Sub.every 1000 Tick];
  "faults" => [Sub.onKeyDown (\_. fail "a bad key")];
  "keys" =>
    [ Sub.onKeyDown (\pressed. if pressed.key == "k" then (Event.preventDefault (); Some (Note "down")) else None)
    , Sub.map Note (Sub.onKeyUp (\pressed. Some "\(pressed.key) up")) ];
  "words" => [Sub.live (\words. Seen (Result.map (String.join " ") words)) wordsOf "a"];
  topic => [Sub.live Seen look topic]
};

list : String -> List String -> Html Msg = \called entries. ul [id called] (List.map (\entry. li [] [text entry]) entries);

view : Model -> Html Msg = \model.
  div [id "root", on "do" (\_. Some (Do (Event.text "detail.verb") (Event.text "detail.object")))]
    [ input [id "first"] []
    , when model.isOpen (input [id "late", value "text"] [])
    , a [id "item", href "items/3"] [span [] [text "item"]]
    , a [id "active", href "#/active"] [text "active"]
    , list "url" (model.url.path ++ List.map (\(left, right). "\(left) is \(right)") model.url.query ++ ["#" ++ model.url.fragment])
    , p [id "ticks"] [text "\(model.ticks)"]
    , p [id "seen"] [text model.seen]
    , list "log" model.log ];

main : App Model Msg = App {
  init = \_. ({ url = Url.current (), wants = "", ticks = 0, seen = "", isOpen = False, log = [] }, [Browser.focus "#first"]),
  view = view,
  update = update,
  subscriptions = subscriptions
}
