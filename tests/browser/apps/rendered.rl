// A page for each part of server rendering.

import Html (..);

secret : String @ server = "swordfish";
notes : Ref {server} (List String) @ server = ref ["first <b>"];
visits : Ref {server} Int @ server = ref 0;

allNotes : Unit -> List String = \server: _. if String.isEmpty secret then [] else !notes;
add : String -> Unit = \server: note. notes := !notes ++ [note];
measure : String -> Int = \server: note. String.length note;
countVisit : Unit -> Int = \server: _. (visits := !visits + 1; !visits);
visited : Unit -> Int = \server: _. !visits;
whoAmI : Unit -> Option String = \server: _. Session.user ();
spin : Int -> Int = \server: number. if number < 0 then 0 else spin (number + 1);
signIn : Web.Route = Web.route "POST" "in/:name" (\request. (Session.signIn (Web.parameter "name" request); Web.empty 204));

// Each visitor must begin with this empty.
greeted : Ref {client} String = ref "";

type Model = { path : List String, notes : List String, draft : String, isTicked : Bool, log : List String };
data Msg = Moved Url | Loaded (Result String (List String)) | Said String | Typed String | Ticked Bool | Submitted | Again Int;

say : (Unit -> String) -> Cmd Msg = \client: find. Cmd.attempt (\found. Said (Result.withDefault "caught" found)) find;

commandsFor : List String -> List (Cmd Msg) = \client: path. case path {
  ["me"] => [say (\_. (greeted := !greeted ++ Option.withDefault "stranger" (whoAmI ()); !greeted))];
  ["count"] => [Cmd.inOrder "q" (say (\_. "counted \(countVisit ())")), Cmd.inOrder "q" (say (\_. "read \(visited ())")), say (\_. "free")];
  ["stored"] => [say (\_. Option.withDefault "nothing stored" (Storage.get "key"))];
  ["chain"] => [Cmd.perform (\_. Again 1)];
  ["slow"] => [say (\_. "\(spin 0)")];
  ["broken"] => [Cmd.perform (\_. Again (1 / 0))];
  _ => []
};

init : Unit -> (Model, List (Cmd Msg)) = \client: _. let { { path } = Url.current (); print "the client's print" }
  ({ path, notes = [], draft = "", isTicked = False, log = [] }, commandsFor path)
end;

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. case msg {
  Moved { path } => ({ model | path }, []);
  Loaded found => let { notes = Result.withDefault [] found }
    ({ model | notes }, if model.path == [] then [say (\_. "length \(measure (String.concat notes))")] else [])
  end;
  Said line => ({ model | log = model.log ++ [line] }, []);
  Typed draft => ({ model | draft }, []);
  Ticked isTicked => ({ model | isTicked }, []);
  Submitted => ({ model | draft = "" }, [Cmd.inOrder "add" (Cmd.effect (\_. add model.draft))]);
  Again round => ({ model | log = ["round \(round)"] }, if round < 20 then [Cmd.perform (\_. Again (round + 1))] else [])
};

view : Model -> Html Msg = \client: model. div []
  [ case model.path {
      [] => div [] [Head.title "Notes <1>", Head.description "All \"notes\"", Head.canonical "./", Head.language "fr"];
      ["gone"] => div [] [Head.status 404, Head.title "Gone", Head.meta "og:image" "a b.png"];
      ["old"] => Head.redirect "gone";
      ["to", address] => Head.redirect address;
      ["choices"] => div []
        [ input [id "small", type' "radio", name "size", onClick (Said "small")] []
        , input [type' "radio", name "size", attribute "checked" "", onClick (Said "large")] []
        , input [id "amount", type' "number", onInput Said] []
        , textarea [onInput Said] [text "a\r\nb"]
        , select [id "toppings", attribute "multiple" "", onInput Said] (List.map (\each. option [] [text each]) ["a", "b", "c"]) ];
      ["differs"] => let { isServers = (Url.current ()).fragment == ""; rows = if isServers then ["x", "y"] else ["y", "x"] } div []
        ((if isServers then [p [] [text "Only on the server"]] else [])
          ++ [div [id "keyed"] (List.map (\row. strong [key row, onClick (Said row)] [text "remove"]) rows)
            , div [id "plain"] (List.map (\row. strong [onClick (Said row)] [text row]) rows)
            , input [id "kept", onInput Said] []]) end;
      _ => nothing
    }
  , ul [] (List.map (\note. li [key note] [text note]) model.notes)
  , ol [] (List.map (\line. li [] [text line]) model.log)
  , form [onSubmit Submitted] [input [id "draft", name "password", value model.draft, onInput Typed] []]
  , input [id "tick", type' "checkbox", checked model.isTicked, onCheck Ticked] []
  , button [onClick (Said "clicked")] [text (if model.isTicked then "ticked" else "unticked")]
  , a [id "old", href "old"] [text "old"]
  , a [id "end", href "#end", style "display: block; margin-top: 3000px"] [text "end"] ];

subscriptions : Model -> List (Sub Msg) = \client: model.
  [Sub.onUrl Moved, Sub.live Loaded allNotes ()] ++ (if model.path == ["twice"] then [Sub.live (\_. Said "again") allNotes ()] else []);

main : App Model Msg = App { init, view, update, subscriptions }
