// One page for either tier. The notes are kept wherever `l` says, and nothing else changes.
// This file and its twin differ only in the last line.

data Model {l} = Model String (List String) (Ref {l} (List String));
data Msg = Typed String | Save;

// Runs where the notes are.
save : {l}. Ref {l} (List String) -l-> String -l-> List String
  = \store note. let { _ : Unit = store := note :: !store } !store end;

update : {l}. Msg -> Model {l} -> Model {l} = \client: msg model. case model {
  Model draft notes store => case msg {
    Typed text => Model text notes store;
    Save => Model "" (save store draft) store
  }
};

view : {l}. Model {l} -> Html Msg = \client: model. case model {
  Model draft notes _ =>
    Element "div" []
      [ Element "input" [Attribute "placeholder" "A note", Property "value" draft, onInput Typed, onEnter Save] []
      , Element "ul" [] (mapWithCount 0 (\note _. Element "li" [] [Txt note]) notes) ]
};

page : {l}. Page (Model {l}) Msg = Page (Model "" [] (ref [])) view update;

main : Page (Model {server}) Msg = page {server}
