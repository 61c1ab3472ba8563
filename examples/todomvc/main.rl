// TodoMVC, with one list on the server that every tab follows.

import Html (..);

type Todo = { id : String, title : String, done : Bool };

data Change = Add Todo | Rename String String | Mark String Bool | MarkAll Bool | Remove String | ClearCompleted;

// The server runs this to save a change, and the page to show it at once. Twice does no more than once.
apply : Change -> List Todo -> List Todo = \change todos. case change {
  Add new => if List.any (\todo. todo.id == new.id) todos then todos else todos ++ [new];
  Rename id title => List.map (\todo. if todo.id == id then { todo | title } else todo) todos;
  Mark id done => List.map (\todo. if todo.id == id then { todo | done } else todo) todos;
  MarkAll done => List.map (\todo. { todo | done }) todos;
  Remove id => List.filter (\todo. todo.id != id) todos;
  ClearCompleted => List.filter (\todo. not todo.done) todos
};

// The server

// A reply and a live update can overtake each other, and the version tells which is newer.
type Snapshot = { version : Int, items : List Todo };

todos : Ref {server} Snapshot @ server = ref { version = 0, items = [] };

load : Unit -> Snapshot = \server: _. !todos;

save : Change -> Snapshot = \server: change. let {
  { version, items } = !todos;
  todos := { version = version + 1, items = apply change items }
} !todos end;

// These open a database that has the list in its first form.
data TodoV1 = TodoV1 Int String Bool;
migrate lastId : Int -> Unit = \_. ();
migrate todos : List TodoV1 -> Snapshot = \old.
  { version = 0, items = List.map (\(TodoV1 id title done). { id = "\(id)", title, done }) old };

// The page

data Filter = All | Active | Completed;

type Model =
  { saved : Snapshot, unsaved : List Change, draft : String, editing : Option Todo, filter : Filter, problem : String };

data Msg
  = Typed String | Submit | Request Change | Edit Todo | Finish | Cancel | Show Filter
  | Saved (Result String Snapshot) | Pushed (Result String Snapshot);

filterOf : Url -> Filter = \url. case url.fragment { "/active" => Active; "/completed" => Completed; _ => All };

init : Unit -> (Model, List (Cmd Msg)) = \client: _.
  ( { saved = { version = -1, items = [] }, unsaved = [], draft = "", editing = None
    , filter = filterOf (Url.current ()), problem = "" }
  , [] );

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. case msg {
  Typed text => ({ model | draft = text }, []);
  Submit => case String.trim model.draft {
    "" => (model, []);
    title => request (Add { id = Random.id (), title, done = False }) { model | draft = "" }
  };
  Request change => request change model;
  Edit todo => ({ model | editing = Some todo }, []);
  Finish => case model.editing {
    Some { id, title } =>
      request (case String.trim title { "" => Remove id; trimmed => Rename id trimmed }) { model | editing = None };
    None => (model, [])
  };
  Cancel => ({ model | editing = None }, []);
  Show filter => ({ model | filter }, []);
  Saved result => (receive result { model | unsaved = List.drop 1 model.unsaved }, []);
  Pushed result => (receive result model, [])
};

request : Change -> Model -> (Model, List (Cmd Msg)) = \client: change model.
  ( { model | unsaved = model.unsaved ++ [change], problem = "" }
  , [Cmd.attempt Saved (\_. save change) |> Cmd.inOrder "todos"] );

receive : Result String Snapshot -> Model -> Model = \result model. case result {
  Ok snapshot => if snapshot.version > model.saved.version then { model | saved = snapshot } else model;
  Err problem => { model | problem }
};

subscriptions : Model -> List (Sub Msg) = \client: _. [Sub.live Pushed load (), Sub.onUrl (\url. Show (filterOf url))];

view : Model -> Html Msg = \client: model. let {
  items = List.foldl apply model.saved.items model.unsaved;
  left = List.length (List.filter (\todo. not todo.done) items)
} section [class "todoapp"]
    [ header [class "header"]
        [ h1 [] [text "todos"]
        , input
            [ class "new-todo", placeholder "What needs to be done?", autofocus
            , value model.draft, onInput Typed, onEnter Submit ] [] ]
    , when (model.problem != "") (p [class "info", role "alert"] [text model.problem])
    , when (not (List.isEmpty items)) (viewList model left items)
    , when (not (List.isEmpty items)) (viewFooter model.filter left (List.length items - left)) ]
end;

viewList : Model -> Int -> List Todo -> Html Msg = \client: model left items. let {
  isShown = \todo : Todo. model.filter == All or todo.done == (model.filter == Completed)
} section [class "main"]
    [ input
        [ id "toggle-all", class "toggle-all", type' "checkbox"
        , checked (left == 0), onCheck (\done. Request (MarkAll done)) ] []
    , label [for "toggle-all"] [text "Mark all as complete"]
    , ul [class "todo-list"] (items |> List.filter isShown |> List.map (viewTodo model.editing)) ]
end;

viewTodo : Option Todo -> Todo -> Html Msg = \client: editing todo. let {
  beingEdited = Option.filter (\edited. edited.id == todo.id) editing
} li [key todo.id, classes [("completed", todo.done), ("editing", Option.isSome beingEdited)]]
    [ div [class "view"]
        [ input [class "toggle", type' "checkbox", checked todo.done, onCheck (\done. Request (Mark todo.id done))] []
        , label [onDblClick (Edit todo)] [text todo.title]
        , button [class "destroy", ariaLabel "Delete", onClick (Request (Remove todo.id))] [] ]
    , case beingEdited { Some edited => viewEditor edited; None => nothing } ]
end;

viewEditor : Todo -> Html Msg = \client: todo.
  input
    [ class "edit", autofocus, value todo.title, onInput (\title. Edit { todo | title })
    , onEnter Finish, onBlur Finish, onEscape Cancel ] [];

viewFooter : Filter -> Int -> Int -> Html Msg = \client: current left completed. let {
  link = \filter address name. li [] [a [href address, classes [("selected", filter == current)]] [text name]]
} footer [class "footer"]
    [ span [class "todo-count"] [strong [] [text "\(left)"], text (if left == 1 then " item left" else " items left")]
    , ul [class "filters"] [link All "#/" "All", link Active "#/active" "Active", link Completed "#/completed" "Completed"]
    , when (completed > 0) (button [class "clear-completed", onClick (Request ClearCompleted)] [text "Clear completed"]) ]
end;

main : App Model Msg = App { init, view, update, subscriptions }
