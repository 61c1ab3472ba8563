// A choice of a table's rows, in an order. Making one reads nothing. `Index` makes them too.

/// Rows of a `Table k v`, ordered by a value of type `o`, and then by their keys.
opaque data Rows o k v = NoRows | Rows (Table k v) Bool (List (Option (Table Bytes Unit), Bytes, Bytes, Bytes));

/// Some rows, and the cursor of those that follow, if any do.
type Batch k v = { rows : List (k, v), next : Option String };

private lowest : Bytes = Bytes.fromList [];
private highest : Bytes = Bytes.fromList [255];

/// Every row of the table.
all : forall k v. Table k v -> Rows Unit k v = \server: table. between table None None;

/// The table's rows with `from <= key < to`. `None` is no bound.
between : forall k v. Table k v -> Option k -> Option k -> Rows Unit k v = \server: table from to.
  _within table None lowest (Option.map (\key. #table_position key) from) (Option.map (\key. #table_position key) to);

_within : forall o k v. Table k v -> Option (Table Bytes Unit) -> Bytes -> Option Bytes -> Option Bytes -> Rows o k v
  = \server: table entries prefix from to.
    Rows table False [(entries, prefix, Option.withDefault lowest from, Option.withDefault highest to)];

/// The same rows in the opposite order.
reverse : forall o k v. Rows o k v -> Rows o k v
  = \server: rows. case rows { Rows table descends parts => Rows table (not descends) parts; NoRows => NoRows };

/// The rows of all, in one order, and in the direction of the first. They must be of one table. A row that two have
/// in the same place comes once.
merge : forall o k v. List (Rows o k v) -> Rows o k v = \server: several. List.foldr join NoRows several;

private join : forall o k v. Rows o k v -> Rows o k v -> Rows o k v = \server: first second. case (first, second) {
  (Rows table descends parts, Rows other _ more) =>
    if #table_is table other then Rows table descends (parts ++ more) else fail "only the rows of one table can be merged";
  (NoRows, rows) | (rows, NoRows) => rows
};

/// The rows after a cursor that `page` has given, whether or not its row is still there. `None` is the start.
after : forall o k v. Option String -> Rows o k v -> Rows o k v = \server: cursor rows. case Option.map Bytes.fromBase64 cursor {
  None => rows;
  Some (Some position) => past position rows;
  Some None => fail "this is not a cursor"
};

private past : forall o k v. Bytes -> Rows o k v -> Rows o k v = \server: position rows. case rows {
  NoRows => NoRows;
  Rows table descends parts => let {
    next = Bytes.concat [position, Bytes.fromList [0]];
    narrow = \(entries, prefix, from, to).
      if descends then (entries, prefix, from, if position < to then position else to)
      else (entries, prefix, if next > from then next else from, to)
  } Rows table descends (List.map narrow parts) end
};

/// All but the first so many. It reads the keys of those now, and decodes none.
skip : forall o k v. Int -> Rows o k v -> Rows o k v = \server: count rows. case rows {
  Rows table descends parts if count > 0 => case #rows_position table parts descends count {
    Some position => past position rows;
    None => Rows table descends []
  };
  _ => rows
};

/// How many there are. It decodes no row.
count : forall o k v. Rows o k v -> Int
  = \server: rows. case rows { Rows table _ parts => #rows_count table parts; NoRows => 0 };

private read : forall o k v. Int -> Bool -> Rows o k v -> (List (k, v), Option Bytes) = \server: limit looksAhead rows.
  case rows { Rows table descends parts => #rows_read table parts descends limit looksAhead; NoRows => ([], None) };

/// The first so many, with their keys.
take : forall o k v. Int -> Rows o k v -> List (k, v)
  = \server: limit rows. case read limit False rows { (found, _) => found };

/// The first, with its key.
first : forall o k v. Rows o k v -> Option (k, v) = \server: rows. List.head (take 1 rows);

/// The first so many, and a cursor for `after`.
page : forall o k v. Int -> Rows o k v -> Batch k v = \server: limit rows.
  case read limit True rows { (found, last) => { rows = found, next = Option.map Bytes.toBase64Url last } };

/// Goes through all the rows, with only a few of them in memory at a time.
fold : forall o k v a. ((k, v) -> a -> a) -> a -> Rows o k v -> a = \server: step start rows. case read 250 True rows {
  (found, Some position) => fold step (List.foldl step start found) (past position rows);
  (found, None) => List.foldl step start found
};

/// Calls the function on each row, as `fold` does.
each : forall o k v. ((k, v) -> Unit) -> Rows o k v -> Unit = \server: visit rows. fold (\row _. visit row) () rows;
