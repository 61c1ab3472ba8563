// One of everything that a server must keep safe.

// State and transactions.

counter : Ref {server} Int = ref 0;
left : Ref {server} Int = ref 1000;
right : Ref {server} Int = ref 1000;
hidden : Ref {server} Int = ref 7;

increment : Unit -> Int = \server: _. let { _ : Unit = counter := !counter + 1 } !counter end;
count : Unit -> Int = \server: _. !counter;
balances : Unit -> (Int, Int) = \server: _. (!left, !right);
transfer : Int -> Unit = \server: amount. let { _ : Unit = left := !left - amount } right := !right + amount end;

// Each writes only its own account, but depends on both.
withdraw : Bool -> Bool = \server: fromLeft.
  let { account : Ref {server} Int = if fromLeft then left else right }
    !left + !right >= 100 and let { _ : Unit = account := !account - 100 } True end
  end;

incrementThenDivide : Int -> Int = \server: divisor. increment () / divisor;
announce : String -> Int = \server: words. let { _ : Unit = print words } increment () end;

// Tables.

data Step = Put Int String | Remove Int | Get Int | Range (Option Int) (Option Int) Int | RangeDown (Option Int) (Option Int) Int;

rows : Table Int String = Table.new ();
named : Table (String, Int) Unit = Table.new ();

step : Step -> List (Int, String) = \server: chosen. case chosen {
  Put key value => let { _ : Unit = Table.put rows key value } [] end;
  Remove key => let { _ : Unit = Table.remove rows key } [] end;
  Get key => case Table.get rows key { None => []; Some value => [(key, value)] };
  Range from to limit => Table.range rows from to limit;
  RangeDown from to limit => Table.rangeDown rows from to limit
};

steps : List Step -> List (List (Int, String)) = \server: all. mapWithCount 0 (\each _. step each) all;

fill : (Int, Int) -> Unit = \server: span. case span {
  (from, to) => if from >= to then () else let { _ : Unit = Table.put rows from "a row" } fill (from + 1, to) end
};

// Takes a place only while fewer than ten are taken.
book : String -> Bool = \server: name.
  length (Table.range named (Some (name, 0)) None 100) < 10
    and let { _ : Unit = Table.put named (name, Table.freshId named) () } True end;

length : forall a. List a -> Int = \items. case items { Nil => 0; Cons _ rest => 1 + length rest };

// Calls to the client, closures and references.

confirm : Int -> Int = \client: amount. amount;

addConfirmed : Int -> Int = \server: amount.
  let { note : String = concat "frame-" "secret"; agreed : Int = confirm amount; _ : Unit = counter := !counter + agreed }
    if note == "" then 0 else !counter
  end;

adder : Int -> Int -> Int = \server: step.
  let { note : String = concat "closure-" "secret" } \server: times. if note == "" then 0 else step * times + !hidden end;

newCell : Int -> Ref {server} Int = \server: content. ref content;
newBox : Int -> Ref {server} (Ref {server} Int) = \server: content. ref (ref content);
useBriefly : Int -> Int = \server: content. !(ref content);
readCell : Ref {server} Int -> Int = \server: cell. !cell;
readBox : Ref {server} (Ref {server} Int) -> Int = \server: box. ! !box;

shelf : Ref {server} (List (Ref {server} Int)) = ref [];
drawers : Table Int (Ref {server} Int) = Table.new ();
shelve : List (Ref {server} Int) -> Unit = \server: cells. shelf := cells;
shelved : Unit -> List Int = \server: _. mapWithCount 0 (\cell _. !cell) (!shelf);
stow : Int -> Unit = \server: content. Table.put drawers 0 (ref content);
stowed : Unit -> Int = \server: _. case Table.get drawers 0 { None => 0; Some cell => !cell };

tally : Unit -server-> Int @ server = let { cell : Ref {server} Int = ref 0 } \_. let { _ : Unit = cell := !cell + 1 } !cell end end;
nextTally : Unit -> Int = \server: _. tally ();

// The innermost function is the server's, but the client makes its closure.
signIn : String -server-> Int -client-> Int = \password.
  let { bonus : Int = if password == "open sesame" then 100 else 1; note : String = concat "ticket-" "secret" }
    \times. (\server: _. let { _ : Unit = counter := !counter + bonus * times } if note == "" then 0 else !counter end) ()
  end;

otherDoor : Unit -server-> Unit -client-> Int = \_.
  let { bonus : Int = 1000; note : String = "other" } \_. (\server: _. if note == "" then 0 else bonus) () end;

neverNamed : Int -> Unit = \server: value. hidden := value + 0 * !hidden;
reset : Unit -> Unit = \server: _. neverNamed 7;

// Values of every shape.

data Tree = Leaf | Number Int | Text String | Flags (List Bool) | Pair (Tree, Unit) (Option Tree) | Many (List Tree) | Raw Bytes;

kept : Ref {server} Tree = ref Leaf;
keptRows : Table (String, Int, Bool) Tree = Table.new ();

keep : Tree -> Tree = \server: tree. let { _ : Unit = kept := tree } tree end;
recall : Unit -> Tree = \server: _. !kept;

keepRow : ((String, Int, Bool), Tree) -> Unit = \server: row. case row { (key, tree) => Table.put keptRows key tree };
rowFrom : (String, Int, Bool) -> List ((String, Int, Bool), Tree) = \server: key. Table.range keptRows (Some key) None 1;

// Calls that do not end well.

spin : Int -> Int = \server: n. if n == 0 then !counter else spin (n - 1);
climb : Int -> Int = \server: n. if n == 0 then 0 else 1 + climb (n - 1);
hoard : List Int -> Int = \server: items. hoard (1 :: items);
double : String -> Int = \server: words. double (concat words words);
explode : Int -> Tree = \server: n. if n == 0 then Leaf else let { half : Tree = explode (n - 1) } Many [half, half] end;

flood : String -> Unit = \server: words. let { _ : List Unit = mapWithCount 0 (\_ key. Table.put rows key words) (zeros 1000 []) } () end;
zeros : Int -> List Int -> List Int = \n rest. if n == 0 then rest else zeros (n - 1) (0 :: rest);

data Knot = Loose | Tied (Ref {server} Knot) (List Int);
tie : Int -> Unit = \server: n. let { end' : Ref {server} Knot = ref Loose } end' := Tied end' (zeros n []) end;

// Each is one request, whose last call fails.
failLate : Int -> Unit = \client: n. let { _ = increment (); _ = incrementThenDivide n } () end;
diveLate : Int -> Unit = \client: n. let { _ = increment (); _ = climb n } () end;
spinLate : Int -> Unit = \client: n. let { _ = increment (); _ = spin n } () end;
floodLate : String -> Unit = \client: words. let { _ = increment (); flood words; _ = increment () } () end;

// Naming a function here makes it an entry point. The write keeps the optimiser from dropping them.
offer : forall a. a -> Unit = \client: functions. ref functions := functions;

main : Unit = offer
  ( (increment, count, balances, transfer, withdraw, incrementThenDivide, announce), (steps, fill, book)
  , (addConfirmed, adder, newCell, newBox, useBriefly, readCell, readBox, shelve, shelved, stow, stowed, nextTally)
  , (signIn, otherDoor, reset), (keep, recall, keepRow, rowFrom), (spin, climb, hoard, double, explode, flood, tie)
  , (failLate, diveLate, spinLate, floodLate), \client: tree. kept := tree, counter )
