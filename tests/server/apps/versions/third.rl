// What format 3 adds: `Bytes`, indexes and a search. It wrote `format-3.sqlite`, by the task `write`.

type Page = { slug : String, tags : List String, text : String };

pages : Table Bytes Page = Table.new ();
logo : Ref {server} Bytes = ref (Bytes.fromList []);

bySlug : Index String Bytes Page = Index.unique pages .slug;
byTag : Index (String, String) Bytes Page = Index.on pages (\page. List.map (\tag. (tag, page.slug)) page.tags);
words : Search Bytes Page = Search.on pages (\page. [page.text]);

write : Task Unit Unit = Task.new (\_. (
  logo := Bytes.fromList [0, 255];
  Table.put pages (Bytes.fromList [0]) { slug = "b", tags = ["x"], text = "Thé and a cake" };
  Table.put pages (Bytes.fromList [1]) { slug = "a", tags = ["x", "y"], text = "thé" }));

slugs : List (Bytes, Page) -> List String = \rows. List.map (\(_, page). page.slug) rows;

look : Task Unit (Bytes, Option Bytes, List String, List String) = Task.new (\_.
  ( !logo, Option.map Tuple.first (Index.get bySlug "b")
  , slugs (Rows.take 9 (Index.all (Index.within byTag "x"))), slugs (Search.find words "the" 9) ));

main : Unit = ()
