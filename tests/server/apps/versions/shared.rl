// One reference is both state of its own and part of other state.

data Note = Note String;
data Links = Links (Ref {server} Int) (Ref {server} Note);

total : Ref {server} Int = ref 0;
links : Ref {server} Links = ref (Links total (ref (Note "")));
old : Table Int Unit = Table.new ();

add : Unit -> (List Int, Int) = \server: _.
  let { _ : Unit = Table.put old (Table.freshId old) (); _ : Unit = case !links { Links linked _ => linked := !linked + 1 } }
    (mapWithCount 0 (\row _. case row { (id, _) => id }) (Table.range old None None 10), !total)
  end;

main : Unit -server-> (List Int, Int) = add
