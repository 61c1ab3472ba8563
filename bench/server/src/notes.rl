// What bench/service does by hand.

private notes : Table Int String @ server = Table.new ();

read : Int -> Option String = \server: id. Table.get notes id;

write : (Int, String) -> Bool = \server: (id, text). (Table.put notes id text; True);

main : (Int -server-> Option String, (Int, String) -server-> Bool) = (read, write)
