// out: (Err "bySlug", Err "another row has this key in the unique index `bySlug`", 3)
// out: ([3, 1], [2, 3, 1, 2], 4, Some 2)
// out: ([3], [1], None)
// out: [[1], [2], [2], [], [3], [3], [], [1]]
// out: ([1], [], 2)
// Indexes, cursors and search.
type Post = { slug : String, tags : List String, year : Int, text : String };

posts : Table Int Post = Table.new ();

// This is written before the indexes, and must still be in them.
_seed : Unit @ server = Table.put posts 1 { slug = "a", tags = ["x"], year = 2020, text = "L'Été à la Straße" };

bySlug : Index String Int Post = Index.unique posts .slug;
byTag : Index (String, Int) Int Post = Index.on posts (\post. List.map (\tag. (tag, post.year)) post.tags);
words : Search Int Post = Search.on posts (\post. [post.text]);

ids : List (Int, Post) -> List Int = \rows. List.map Tuple.first rows;

run : Unit -> List String = \server: _. let {
  Table.put posts 2 { slug = "b", tags = ["y", "w", "y"], year = 2019, text = "東京都に住む" };
  Table.put posts 3 { slug = "c", tags = ["x"], year = 2018, text = "東京タワー、ＡＢＣ" };
  clashing = { slug = "a", tags = [], year = 0, text = "" };
  tagged = \tag. Index.all (Index.within byTag tag);
  first = Rows.page 1 (tagged "x");
  second = Rows.page 1 (Rows.after first.next (tagged "x"));
  found = \query. ids (Search.find words query 9)
} [show (Table.tryPut posts 4 clashing, try (\_. Table.put posts 4 clashing), Table.count posts)
  , show (ids (Rows.take 9 (Rows.merge [tagged "x", tagged "x"])), ids (Rows.take 9 (Index.all byTag))
      , Rows.count (Index.all byTag), Option.map Tuple.first (Index.get bySlug "b"))
  , show (ids first.rows, ids second.rows, second.next)
  , show (List.map found ["ete STRASS", "京都", "住", "東都", "タワ", "abc 東京", "", "l’été"])
  , (Table.update posts 3 (\_. None); show (ids (Rows.take 9 (tagged "x")), found "abc", Table.count posts))]
end;

main : Unit = List.each (\line. print (line ++ "\n")) (run ())
