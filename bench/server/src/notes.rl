// What bench/service does by hand.

private notes : Table Int String @ server = Table.new ();
private counter : Ref {server} Int @ server = ref 0;

read : Int -> Option String = \server: id. Table.get notes id;
readEach : List Int -> List (Option String) = \server: ids. List.map (Table.get notes) ids;
readMany : List Int -> List (Option String) = \server: ids. Table.getMany notes ids;
between : (Int, Int) -> List (Int, String) = \server: (from, to). Table.range notes (Some from) (Some to) 1000;

write : (Int, String) -> Bool = \server: (id, text). (Table.put notes id text; True);
count : Unit -> Bool = \server: _. (counter := !counter + 1; True);

fill : (Int, Int) -> Unit = \server: (first, last).
  List.each (\id. Table.put notes id "This is note \(id), of about the length of a line.") (List.range first last);

offer : forall a. a -> Unit = \client: functions. ref functions := functions;
main : Unit = offer (read, readEach, readMany, between, write, count, fill)
