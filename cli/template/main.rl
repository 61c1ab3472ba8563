// A wall of notes that every visitor shares.

import Html (..);

// The server

type Note = { id : Int, text : String };

// Kept in the database. `@ server` keeps it out of the browser's reach.
notes : Table Int Note @ server = Table.new ();

latest : Int -> List Note = \server: count.
  Table.rangeDown notes None None (Int.min count 100) |> List.map (\(_, note). note);

// Anyone can call this with any text, so the check is here.
add : String -> Unit = \server: typed. case String.trim typed {
  "" => fail "Write something first.";
  text => let { id = Table.freshId notes } Table.put notes id { id, text } end
};

// The page

type Model = { notes : List Note, draft : String, problem : String };

data Msg
  = Typed String
  | Submitted
  | Saved String (Result String Unit)
  | Loaded (Result String (List Note));

init : Unit -> (Model, List (Cmd Msg)) = \client: _. ({ notes = [], draft = "", problem = "" }, []);

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. case msg {
  Typed draft => ({ model | draft }, []);
  Submitted => ({ model | draft = "", problem = "" }, [save model.draft]);
  Saved _ (Ok _) => (model, []);
  Saved draft (Err problem) => ({ model | draft = draft ++ model.draft, problem }, []);
  Loaded (Ok found) => ({ model | notes = found }, []);
  Loaded (Err problem) => ({ model | problem }, [])
};

// `add` runs on the server, so calling it is a request.
save : String -> Cmd Msg = \client: draft. Cmd.attempt (Saved draft) (\_. add draft) |> Cmd.inOrder "notes";

// The server sends the latest notes now, and again whenever they change.
subscriptions : Model -> List (Sub Msg) = \client: _. [Sub.live Loaded latest 50];

view : Model -> Html Msg = \client: model.
  main' []
    [ h1 [] [text "Notes"]
    , form [onSubmit Submitted]
        [ input [autofocus, ariaLabel "A new note", placeholder "Write a note", value model.draft, onInput Typed] []
        , button [] [text "Add"] ]
    , p [class "problem", role "alert"] [text model.problem]
    , ul [] (List.map viewNote model.notes) ];

viewNote : Note -> Html Msg = \client: note.
  li [key "\(note.id)"] [span [] [text note.text]];

main : App Model Msg = App { init, view, update, subscriptions }
