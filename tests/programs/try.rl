// What `try` catches, and what a failure undoes.
// out: Err "server" 0 [] 1
// out: Err "inner" 1 [1] 3
// out: Err "late" 10 [1] 4
// out: Err "client" 20 [1] 5
// out: Ok "caught division by zero" 30 [1] 6
// out: Ok "fresh 1" 30 [1] 7
// out: Err "page" 30 [1] 8
// out: ({ kept = 5 }, [1.5, -0.0, NaN, Infinity], True)

count : Ref {server} Int = ref 0;
rows : Table Int String = Table.new ();

keys : List (Int, String) -> String = \found. case found { [] => ""; (key, _) :: rest => "\(key)" ++ keys rest };

state : Unit -> String = \server: _. "\(!count) [\(keys (Table.range rows None None 9))] \(Table.freshId rows)";

report : Result String String -> Unit = \client: result. let {
  shown = case result { Ok text => "Ok \"\(text)\""; Err message => "Err \"\(message)\"" }
} print "\(shown) \(state ())\n" end;

write : Int -> Unit = \server: n. (count := n; Table.put rows n "row"; case Table.freshId rows { _ => () });

// The whole call is undone.
whole : Unit -> String = \server: _. (write 1; fail "server");

// Only what is inside the `try` is.
inner : Unit -> Result String String = \server: _. (write 1; try (\_. (write 2; Table.remove rows 1; fail "inner")));

ask : Unit -> Unit = \client: _. ();
refuse : Unit -> Unit = \client: _. fail "client";

// A call to the client commits.
late : Unit -> Result String String = \server: _. try (\_. (count := 10; ask (); write 11; fail "late"));

// The server does not hear of the client's failure.
unheard : Unit -> String = \server: _. case try (\_. (count := 20; refuse ())) { _ => (count := 21; "heard") };

divide : Int -> Int = \server: n. (count := 31; 1 / n);
careful : Unit -> String = \client: _. case try (\_. divide 0) { Ok _ => "fine"; Err message => "caught \(message)" };
around : Unit -> String = \server: _. (count := 30; careful ());

fresh : Unit -> String = \server: _. let { cell = ref 1; _ = try (\_. (cell := 2; 1 / 0)) } "fresh \(!cell)" end;

echo : forall a. a -server-> a = \value. value;

main : ({ kept : Int }, List Float, Bool) = let {
  own = ref 0;
  report (try (\_. whole ()));
  report (inner ());
  report (late ());
  report (try (\_. unheard ()));
  report (try (\_. around ()));
  report (try (\_. fresh ()));
  report (try (\_. (own := 5; fail "page")));
  floats = [1.5, -0.0, 0.0 / 0.0, 1.0 / 0.0]
} (echo { kept = !own }, echo floats, echo floats == floats and 7 % -2 == -1) end
