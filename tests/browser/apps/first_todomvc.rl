// The demo as first released. It must go on working unchanged, and the demo must open its database.

data Todo = Todo Int String Bool;
data Change = Add String | Toggle Int | Remove Int | ClearCompleted | Look;

todos : Ref {server} (List Todo) = ref [];
lastId : Ref {server} Int = ref 0;

// One request for each action. Items have ids, so two browsers never mean different ones.
change : Change -> List Todo = \server: request.
  let {
    changed : List Todo = case request {
      Add title => let { _ : Unit = lastId := !lastId + 1 } append (!todos) [Todo (!lastId) title False] end;
      Toggle id => map (\todo. case todo { Todo own title done => Todo own title (done != (own == id)) }) (!todos);
      Remove id => keep (\todo. case todo { Todo own _ _ => own != id }) (!todos);
      ClearCompleted => keep isActive (!todos);
      Look => !todos
    };
    _ : Unit = todos := changed
  } changed end;

// These run on whichever tier calls them.

isActive : Todo -> Bool = \todo. case todo { Todo _ _ done => not done };

foldRight : forall a b. (a -> b -> b) -> b -> List a -> b
  = \step last items. case items { Nil => last; Cons item rest => step item (foldRight step last rest) };

map : forall a b. (a -> b) -> List a -> List b = \f. foldRight (\item rest. f item :: rest) [];
keep : forall a. (a -> Bool) -> List a -> List a = \test. foldRight (\item rest. if test item then item :: rest else rest) [];
append : forall a. List a -> List a -> List a = \front back. foldRight Cons back front;
length : forall a. List a -> Int = \items. foldRight (\_ count. count + 1) 0 items;

data Model = Model String (List Todo);
data Msg = Typed String | Submit | Ask Change;

update : Msg -> Model -> Model = \msg model. case model {
  Model draft items => case msg {
    Typed text => Model text items;
    Submit => if draft == "" then model else Model "" (change (Add draft));
    Ask request => Model draft (change request)
  }
};

class : String -> Attr Msg = \name. Attribute "class" name;

view : Model -> Html Msg = \client: model. case model {
  Model draft items =>
    Element "section" [class "todoapp"] (
      viewHeader draft :: case items { Nil => []; _ => [viewList items, viewFooter items] }
    )
};

viewHeader : String -> Html Msg = \client: draft.
  Element "header" [class "header"]
    [ Element "h1" [] [Txt "todos"]
    , Element "input"
        [ class "new-todo", Attribute "placeholder" "What needs to be done?", Attribute "autofocus" ""
        , Property "value" draft, onInput Typed, onEnter Submit ] [] ];

viewList : List Todo -> Html Msg = \client: items.
  Element "main" [class "main"] [Element "ul" [class "todo-list"] (map viewTodo items)];

viewTodo : Todo -> Html Msg = \client: todo. case todo {
  Todo id title done =>
    Element "li" [class (if done then "completed" else "")]
      [Element "div" [class "view"]
        [ Element "input"
            [ class "toggle", Attribute "type" "checkbox", Attribute "aria-label" title
            , Property "checked" (if done then "true" else "false"), onClick (Ask (Toggle id)) ] []
        , Element "label" [] [Txt title]
        , Element "button" [class "destroy", Attribute "aria-label" "Delete", onClick (Ask (Remove id))] [] ]]
};

viewFooter : List Todo -> Html Msg = \client: items.
  let {
    left : Int = length (keep isActive items);
    count : Html Msg = Element "span" [class "todo-count"]
      [Element "strong" [] [Txt (intToString left)], Txt (if left == 1 then " item left" else " items left")];
    clear : Html Msg = Element "button" [class "clear-completed", onClick (Ask ClearCompleted)] [Txt "Clear completed"]
  } Element "footer" [class "footer"] (if left < length items then [count, clear] else [count]) end;

main : Page Model Msg = Page (Model "" (change Look)) view update
