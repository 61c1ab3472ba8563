// What bench/fortunes does by hand. The path is the number of rows.

import Html (..);

type Rows = List (Int, String);

fortunes : Table Int String @ server = Table.new ();

seed : Task Unit Unit = Task.new (\_.
  List.each (\id. Table.put fortunes id "\(id * 7919 % 1000) is <b>lucky</b> & so are you, 幸運") (List.range 1 1000));

sorted : Int -> Rows
  = \server: count. List.sortBy Tuple.second ((0, "One more, added for this request.") :: Table.range fortunes None None count);

view : Rows -> Html Rows
  = \rows. table [] [tbody [] (List.map (\(id, content). tr [] [td [] [text "\(id)"], td [] [text content]]) rows)];

count : Int = Option.withDefault 0 (Option.andThen String.toInt (List.head (Url.current ()).path));

main : App Rows Rows = App
  { init = \_. ([], []), view, update = \rows _. (rows, []), subscriptions = \_. [Sub.live (Result.withDefault []) sorted count] }
