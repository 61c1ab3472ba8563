// What the server does with no visitor.

import Server.Articles;
import Server.Users;

/// The titles and the slugs of the recent articles that most people like.
loved : Ref {server} (List (String, String)) @ server = ref [];

rankNightly : Schedule = Schedule.cron "0 3 * * *" (\_. loved :=
  (Articles.list { tag = None, author = None, favorited = None } { offset = 0, limit = 500, counts = False }).articles
  |> List.filter (\article. article.favoritesCount > 0)
  |> List.sortBy (\article. -article.favoritesCount)
  |> List.take 5
  |> List.map (\{ title, slug }. (title, slug)));

/// `server run seed 100000` has a running server write that many articles, by an author who cannot sign in.
seed : Task Int Unit = Task.new (\count. let {
  author = Option.withDefault (Table.freshId Users.users) (Users.idOf "seeder");
  hash = Password.hash (Random.id ())
} (Table.put Users.users author { username = "seeder", email = "seeder@example.com", bio = "", image = "", hash }; Job.start write (author, count))
end);

private write : Job (Int, Int) = Job.new (\(author, left). if left <= 0 then () else (
  List.each (\_. invent author) (List.range 1 (Int.min 250 left));
  Job.start write (author, left - 250)));

private invent : Int -> Unit @ server = \server: author. let {
  vocabulary = String.words "types servers caches streams queues indexes closures forms tables pages errors tests clocks keys";
  words = \count. List.take count (Random.shuffle vocabulary);
  phrase = \count. Some ("On " ++ String.join ", " (words count));
  _ = Articles.createAs author { title = phrase 2, description = phrase 4, body = phrase 9, tagList = Some (words 2) }
} () end;
