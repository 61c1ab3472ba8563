// Comments on articles.

import Server.Articles;
import Server.Problem (..);
import Server.Users (Profile);

type Stored = { body : String, author : Int, created : Int };
type Comment = { id : Int, body : String, createdAt : String, updatedAt : String, author : Profile };

// By the article, and then the comment's own id.
comments : Table (Int, Int) Stored @ server = Table.new ();

private under : Int -> Rows Unit (Int, Int) Stored @ server
  = \server: article. Rows.between comments (Some (article, 0)) (Some (article + 1, 0));

private present : ((Int, Int), Stored) -> Comment @ server = \server: ((_, id), { body, author, created }).
  { id, body, createdAt = Time.toIso created, updatedAt = Time.toIso created, author = Users.profileOf author };

/// The newest come first.
list : String -> Outcome (List Comment) @ server
  = \server: slug. Articles.find slug |> Result.map (\(article, _). Rows.fold (\row later. present row :: later) [] (under article));

add : String -> String -> Outcome Comment @ server = \server: slug body. Result.map3
  (\author (article, _) _. let { key = (article, Table.freshId comments); stored = { body, author, created = Time.now () } }
    (Table.put comments key stored; present (key, stored))
  end)
  (Users.signedIn ()) (Articles.find slug) (require [filled 10000 "body" body]);

remove : String -> Int -> Outcome Unit @ server = \server: slug id.
  Result.map2 (\me (article, _). (me, (article, id))) (Users.signedIn ()) (Articles.find slug) |> Result.andThen (\(me, key).
    case Table.get comments key {
      None => Err (Missing "comment");
      Some { author } => if author == me then Ok (Table.remove comments key) else Err Forbidden
    });

removeWithArticle : String -> Outcome Unit @ server
  = \server: slug. Articles.remove slug |> Result.map (\article. Rows.each (\(key, _). Table.remove comments key) (under article));
