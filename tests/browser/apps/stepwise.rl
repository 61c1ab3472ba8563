// A list that the client changes in several steps, each of which is a call as it is written.

import Html (..);

items : Ref {server} (List (String, Bool)) = ref [];

data Msg = Typed String | Add | Toggle Int | Delete Int;

flip : (String, Bool) -> (String, Bool) = \server: (title, done). (title, not done);

update : Msg -> (String, List (String, Bool)) -> (String, List (String, Bool)) = \client: msg (draft, shown). case msg {
  Typed new => (new, shown);
  Add => (items := !items ++ [(draft, False)]; ("", !items));
  Toggle index => (items := mapOnIndex {server} index flip (!items); (draft, !items));
  Delete index => (items := delete {server} index (!items); (draft, !items))
};

row : Int -> (String, Bool) -> Html Msg = \client: index (title, done).
  li [classes [("done", done)]] [span [onClick (Toggle index)] [text title], button [onClick (Delete index)] []];

view : (String, List (String, Bool)) -> Html Msg = \client: (draft, shown).
  div [] [input [value draft, onInput Typed, onEnter Add] [], ul [] (List.indexedMap row shown)];

main : Page (String, List (String, Bool)) Msg = Page ("", !items) view update
