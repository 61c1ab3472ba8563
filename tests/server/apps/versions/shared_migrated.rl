// `shared.rl` with its table renamed, and a change behind one of the references.

data Note = Note Int;
data Links = Links (Ref {server} Int) (Ref {server} Note);

total : Ref {server} Int = ref 0;
links : Ref {server} Links = ref (Links total (ref (Note 0)));
new : Table Int Unit = Table.new ();

add : Unit -> (List Int, Int) = \server: _.
  let { _ : Unit = Table.put new (Table.freshId new) (); _ : Unit = case !links { Links linked _ => linked := !linked + 1 } }
    (mapWithCount 0 (\row _. case row { (id, _) => id }) (Table.range new None None 10), !total)
  end;

main : Unit -server-> (List Int, Int) = add;

data NoteV1 = NoteV1 String;
data LinksV1 = LinksV1 (Ref {server} Int) (Ref {server} NoteV1);

migrate links : LinksV1 -> Links = \old. case old { LinksV1 linked note => case !note { NoteV1 _ => Links linked (ref (Note 0)) } };
migrate old : (Int, Unit) -> Unit = \row. case row { (id, _) => Table.put new id () }
