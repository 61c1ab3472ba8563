// Random writes to a table with indexes, and an audit of every way to read them against a plain list.

type Book = { isbn : Option Int, tags : List String, text : String, year : Int };

books : Table Int Book = Table.new ();

byIsbn : Index Int Int Book = Index.uniqueOn books (\book. case book.isbn { Some isbn => [isbn]; None => [] });
byTag : Index (String, Int) Int Book = Index.on books (\book. List.map (\tag. (tag, book.year)) book.tags);
byYear : Index Int Int Book = Index.by books (\book. book.year);
words : Search Int Book = Search.on books (\book. [book.text]);

tags : List String = ["", "a", "ab", "é"];
vocabulary : List String = ["tea", "team", "te", "cup", "cups", "pot"];

// A number below the bound, which follows from the seed.
type Dice = Int -server-> Int;

dice : Int -> Dice = \server: seed. let { state = ref seed }
  \bound. (state := (!state * 1103515245 + 12345) % 2147483648; !state / 65536 % bound)
end;

among : Dice -> List String -> String = \server: below items. Option.withDefault "" (List.at (below (List.length items)) items);

several : Dice -> Int -> List String -> List String
  = \server: below most items. List.map (\_. among below items) (List.repeat (below (most + 1)) ());

plain : Unit -> List (Int, Book) = \server: _. Table.range books None None 1000;

expect : forall a. String -> a -> a -> Unit = \server: what expected found.
  if expected == found then () else fail "\(what): expected \(show expected), but found \(show found)";

write : Dice -> Unit = \server: below. let {
  id = below 40 - 5;
  isbn = if below 3 == 0 then None else Some (below 40);
  book = { isbn, tags = several below 3 tags, text = String.join " " (several below 6 vocabulary), year = below 9 - 4 }
} case below 8 {
    0 | 1 => Table.remove books id;
    2 => Table.update books id (Option.map (\old. { old | year = book.year }));
    3 => expect "a failure" (Err "undone") (try (\_. (write below; write below; fail [Unit] "undone")));
    _ => let { isTaken = isbn != None and List.any (\(other, known). other != id and known.isbn == isbn) (plain ()) }
      expect "a put" (if isTaken then Err "byIsbn" else Ok ()) (Table.tryPut books id book)
    end
  }
end;

pages : forall o. Int -> Option String -> Rows o Int Book -> List (Int, Book) = \server: size cursor rows.
  case Rows.page size (Rows.after cursor rows) { { rows = found, next = None } => found; { rows = found, next } => found ++ pages size next rows };

agree : forall o. Dice -> String -> List (Int, Book) -> Rows o Int Book -> Unit = \server: below what forwards all. let {
  (expected, rows) = if below 2 == 0 then (forwards, all) else (List.reverse forwards, Rows.reverse all);
  (skipped, taken) = (below 6, below 6);
  expect what expected (pages (1 + below 9) None rows);
  expect "\(what), counted" (List.length (List.drop skipped expected)) (Rows.count (Rows.skip skipped rows))
} expect "\(what), skipped" (List.take taken (List.drop skipped expected)) (Rows.take taken (Rows.skip skipped rows)) end;

ranked : List (Int, Book) -> List String -> List (Int, Book) = \server: all query. let {
  length = \book : Book. Float.fromInt (List.length (String.words book.text));
  worded = List.filter (\book. length book > 0.0) (List.map Tuple.second all);
  total = Float.fromInt (List.length worded);
  mean = List.foldl (\book sum. sum + length book) 0.0 worded / total;
  terms = List.indexedMap (\place term word. word == term or (place + 1 == List.length query and String.startsWith term word)) query;
  times = \fits book : Book. Float.fromInt (List.length (List.filter fits (String.words book.text)));
  weight = \book fits. let { rows = Float.fromInt (List.length (List.filter (\other. times fits other > 0.0) worded)) }
    Float.log (1.0 + (total - rows + 0.5) / (rows + 0.5)) * times fits book * 2.2 / (times fits book + 1.2 * (0.25 + 0.75 * length book / mean))
  end
} all
    |> List.filter (\(_, book). List.all (\fits. times fits book > 0.0) terms)
    |> List.sortBy (\(_, book). -(Float.round (List.foldl (\fits sum. sum + weight book fits) 0.0 terms * 1000000000.0)))
end;

check : Dice -> Unit = \server: below. let {
  all = plain ();
  (from, to) = (below 10 - 5, below 10 - 3);
  (one, other) = (among below tags, among below tags);
  byYears = \wanted. all |> List.filter (\(_, book). wanted book) |> List.sortBy (\(_, book). book.year);
  tagged = \tag. Index.between (Index.within byTag tag) (Some from) None;
  query = among below vocabulary :: several below 1 vocabulary;
  expect "the count" (List.length all) (Table.count books);
  agree below "the table" (List.filter (\(id, _). id >= from) all) (Rows.between books (Some from) None);
  agree below "years" (byYears (\book : Book. book.year >= from and book.year < to)) (Index.between byYear (Some from) (Some to));
  agree below "a year" (byYears (\book : Book. book.year == to)) (Index.equal byYear to);
  agree below "all tags" (List.concatMap (\tag. byYears (\book : Book. List.member tag book.tags)) tags) (Index.all byTag);
  agree below "a feed"
    (byYears (\book : Book. book.year >= from and (List.member one book.tags or List.member other book.tags)))
    (Rows.merge [tagged one, Rows.merge [], tagged other]);
  agree below "a table with an index"
    (List.filter (\(id, book). id < from or book.year == to) all)
    (Rows.merge [Rows.between books None (Some from), Index.equal byYear to]);
  isbns = List.filterMap (\(_, book). book.isbn) all;
  expect "unique keys" (Set.toList (Set.fromList isbns)) (List.sort isbns);
  expect "a unique key" (List.find (\(_, book). book.isbn == Some to) all) (Index.get byIsbn to);
  best = ranked all query
} expect "a search" { rows = List.take 9 (List.drop 1 best), total = List.length best } (Search.page words (String.join " " query) 1 9) end;

audit : Int -> Unit = \server: seed. check (dice seed);

// A transaction reads its own writes, and one in five fails at its end.
shuffle : Int -> Unit = \server: seed. let { below = dice seed }
  (List.each (\_. write below) (List.repeat (1 + below 8) ()); check below; if below 5 == 0 then fail "given up" else ())
end;

// These read as little as they can, so that only an index can show a conflict.
claim : (Int, Int) -> Bool = \server: (id, isbn).
  Table.tryPut books id { isbn = Some isbn, tags = [], text = "tea cup pot", year = 0 } == Ok ();

fillYear : Int -> Bool = \server: id.
  Rows.count (Index.equal byYear 1999) < 5 and (Table.put books id { isbn = None, tags = [], text = "", year = 1999 }; True);

put : (Int, Int, String) -> Unit = \server: (id, year, text). Table.put books id { isbn = None, tags = [], text, year };

remove : Int -> Unit = \server: id. Table.remove books id;

decade : (Int, Option String) -> (List Int, Option String) = \server: (first, cursor). let {
  print "decade\n";
  { rows, next } = Index.between byYear (Some first) (Some (first + 10)) |> Rows.after cursor |> Rows.page 2
} (List.map Tuple.first rows, next) end;

find : String -> List Int = \server: query. (print "find\n"; List.map Tuple.first (Search.find words query 9));

stock : Task { count : Int, year : Int } Int = Task.new (\{ count, year }. (
  List.each (\_. put (Table.freshId books, year, "pot")) (List.repeat count ());
  if year < 0 then fail "too early" else Table.count books));

sumYears : Task Unit Int = Task.new (\_. Rows.fold (\(_, book) sum. sum + book.year) 0 (Rows.all books));

fetch : Task String String = Task.new (\url. (put (0, 0, "sent"); case Http.get url { Ok { body } => body; Err why => why }));

holdsInATest : Test = Test (\_. List.each
  (\seed. case try (\_. shuffle seed) { Ok _ | Err "given up" => audit seed; Err why => fail why })
  (List.range 1 40));

offer : forall a. a -> Unit = \client: functions. ref functions := functions;
main : Unit = offer (audit, shuffle, claim, fillYear, put, remove, decade, find)
