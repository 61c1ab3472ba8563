// What bench/service does by hand, with `posts_alone.rl` as its table before it has an index.

type Post = { author : String, created : Int, slug : String };

posts : Table Int Post @ server = Table.new ();
articles : Table Int String @ server = Table.new ();

byAuthor : Index (String, Int) Int Post = Index.by posts (\post. (post.author, post.created));
byTime : Index Int Int Post = Index.by posts .created;
bySlug : Index String Int Post = Index.unique posts .slug;
words : Search Int String = Search.on articles (\text. [text]);

write : (Int, String, Int, String) -> Bool = \server: (id, author, created, slug). (Table.put posts id { author, created, slug }; True);

page : Int -> Int = \server: before. List.length (Index.between byTime None (Some before) |> Rows.reverse |> Rows.page 20).rows;

search : String -> List String = \server: query. List.map Tuple.second (Search.find words query 20);

offer : forall a. a -> Unit = \client: functions. ref functions := functions;
main : Unit = offer (write, page, search)
