// Each row holds its key as text, so that every answer can be checked.

rows : Table Int String = Table.new ();

fill : (Int, Int) -> Int = \server: span. case span {
  (from, to) => if from >= to then to else let { _ : Unit = Table.put rows from (intToString from) } fill (from + 1, to) end
};

holds : Int -> Bool = \server: key. case Table.get rows key { Some text => text == intToString key; None => False };

get : Int -> Bool = \server: key. holds key;
put : Int -> Bool = \server: key. let { _ : Unit = Table.put rows key (intToString key) } True end;
remove : Int -> Bool = \server: key. let { _ : Unit = Table.remove rows key } True end;

range : Int -> Bool = \server: key.
  case Table.range rows (Some key) None 20 { Cons first _ => case first { (found, _) => found == key }; Nil => False };

confirm : Int -> Int = \client: n. n;
ask : Int -> Int = \server: n. n + confirm n;
lend : Int -> Ref {server} Int = \server: n. ref n;

offer : forall a. a -> Unit = \client: functions. ref functions := functions;
main : Unit = offer (fill, get, put, remove, range, ask, lend)
