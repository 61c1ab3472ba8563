// The table of js-framework-benchmark. The peers make the same rows from the same seed.

import Html (..);

type Row = { id : Int, label : String };
type Model = { rows : List Row, selected : Int, made : Int };

data Msg = Create Int | Append | Update | Clear | Swap | Select Int | Remove Int;

adjectives : List String = ["quiet", "brisk", "ancient", "tiny", "sturdy", "curious", "plain"];
colours : List String = ["red", "amber", "green", "teal", "blue"];
nouns : List String = ["kettle", "bridge", "otter", "lantern", "meadow", "violin", "comet", "barrel", "fern", "anchor", "owl"];

word : Int -> List String -> String = \number words. Option.withDefault "" (List.at (number % List.length words) words);

newRows : Int -> Int -> List Row = \made count. List.range (made + 1) (made + count)
  |> List.map (\id. { id = id, label = "\(word id adjectives) \(word id colours) \(word id nouns)" });

swap : List Row -> List Row = \rows. case (List.at 1 rows, List.at 998 rows) {
  (Some one, Some other) => List.indexedMap (\index row. case index { 1 => other; 998 => one; _ => row }) rows;
  _ => rows
};

update : Msg -> Model -> Model = \msg model. case msg {
  Create count => { model | rows = newRows model.made count, made = model.made + count };
  Append => { model | rows = model.rows ++ newRows model.made 1000, made = model.made + 1000 };
  Update =>
    { model | rows = List.indexedMap (\index row. if index % 10 == 0 then { row | label = row.label ++ " !!!" } else row) model.rows };
  Clear => { model | rows = [] };
  Swap => { model | rows = swap model.rows };
  Select id => { model | selected = id };
  Remove id => { model | rows = List.filter (\row. row.id != id) model.rows }
};

viewRow : Bool -> Row -> Html Msg = \isSelected row. let { number = "\(row.id)" }
  tr [key number, class (if isSelected then "danger" else "")]
    [ td [class "id"] [text number]
    , td [class "label"] [a [onClick (Select row.id)] [text row.label]]
    , td [class "action"] [a [onClick (Remove row.id)] [span [class "remove", attribute "aria-hidden" "true"] []]]
    , td [] [] ]
end;

action : String -> Msg -> Html Msg = \name msg. button [id name, onClick msg] [text name];

view : Model -> Html Msg = \{ rows, selected }.
  div []
    [ div []
        [ action "create" (Create 1000), action "createMany" (Create 10000), action "append" Append
        , action "update" Update, action "clear" Clear, action "swap" Swap ]
    , table [] [tbody [] (List.map (\row. viewRow (row.id == selected) row) rows)] ];

main : Page Model Msg = Page { rows = [], selected = 0, made = 0 } view update
