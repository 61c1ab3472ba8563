// Articles, their tags and their favourites. Ids go up with time, so the highest is the newest.

import Server.Problem (..);
import Server.Users (Profile);

type Stored =
  { slug : String, title : String, description : String, body : String, tags : List String, author : Int, created : Int, updated : Int };

type Summary =
  { slug : String, title : String, description : String, tagList : List String, createdAt : String, updatedAt : String
  , favorited : Bool, favoritesCount : Int, author : Profile };

type Article = { summary : Summary, body : String };
type Listing = { articles : List Summary, articlesCount : Int };
// Counting takes time in proportion to the count, so only the API asks for it.
type Window = { offset : Int, limit : Int, counts : Bool };
type Filter = { tag : Option String, author : Option String, favorited : Option String };
type Draft = { title : Option String, description : Option String, body : Option String, tagList : Option (List String) };

articles : Table Int Stored @ server = Table.new ();
bySlug : Index String Int Stored = Index.unique articles .slug;
byAuthor : Index Int Int Stored = Index.by articles .author;
words : Search Int Stored = Search.on articles (\article. [article.title, article.description, article.body]);
byTag : Index String Int Stored = Index.on articles .tags;

// By the article and the user. The value is the user again, for the index.
favorites : Table (Int, Int) Int @ server = Table.new ();
byFan : Index Int (Int, Int) Int = Index.by favorites (\fan. fan);

// How many articles have each tag.
tagUses : Table String Int @ server = Table.new ();
byUses : Index Int String Int = Index.by tagUses (\uses. -uses);

private fansOf : Int -> Rows Unit (Int, Int) Int @ server = \server: id. Rows.between favorites (Some (id, 0)) (Some (id + 1, 0));

private likes : Int -> Int -> Bool @ server = \server: id user. Option.isSome (Table.get favorites (id, user));

private summarise : (Int, Stored) -> Summary @ server = \server: (id, { slug, title, description, tags, author, created, updated }).
  { slug, title, description, tagList = tags, createdAt = Time.toIso created, updatedAt = Time.toIso updated
  , favorited = Option.withDefault False (Option.map (likes id) (Users.reader ()))
  , favoritesCount = Rows.count (fansOf id), author = Users.profileOf author };

private whole : (Int, Stored) -> Article @ server = \server: (id, stored). { summary = summarise (id, stored), body = stored.body };

find : String -> Outcome (Int, Stored) @ server = \server: slug. Result.fromOption (Missing "article") (Index.get bySlug slug);

get : String -> Outcome Article @ server = \server: slug. Result.map whole (find slug);

private pageOf : Window -> Rows Unit Int Stored -> Listing @ server = \server: { offset, limit, counts } rows.
  { articles = Rows.reverse rows |> Rows.skip offset |> Rows.take limit |> List.map summarise
  , articlesCount = if counts then Rows.count rows else 0 };

// No one index has the articles that pass several filters, so this reads all that pass one.
private sifted : Window -> List (Int, Stored) -> Listing @ server = \server: { offset, limit } newestFirst.
  { articles = List.drop offset newestFirst |> List.take limit |> List.map summarise, articlesCount = List.length newestFirst };

list : Filter -> Window -> Listing @ server = \server: filter window. let {
  // Nobody has the id 0.
  idOf = Option.map (\name. Option.withDefault 0 (Users.idOf name));
  author = idOf filter.author;
  keep = \(id, stored) kept.
    if List.all (\tag. List.member tag stored.tags) (Option.toList filter.tag) and List.all (\wanted. wanted == stored.author) (Option.toList author)
      then (id, stored) :: kept
      else kept;
  keepLiked = \((id, _), _) kept. case Table.get articles id { Some stored => keep (id, stored) kept; None => kept }
} case (idOf filter.favorited, author, filter.tag) {
    (None, None, None) => pageOf window (Rows.all articles);
    (None, None, Some tag) => pageOf window (Index.equal byTag tag);
    (None, Some id, None) => pageOf window (Index.equal byAuthor id);
    (None, Some id, Some _) => sifted window (Rows.fold keep [] (Index.equal byAuthor id));
    (Some fan, _, _) => sifted window (Rows.fold keepLiked [] (Index.equal byFan fan))
  }
end;

feed : Window -> Outcome Listing @ server = \server: window.
  Users.signedIn () |> Result.map (\me. pageOf window (Rows.merge (List.map (Index.equal byAuthor) (Users.followedBy me))));

search : String -> Window -> Listing @ server = \server: query { offset, limit }.
  let { { rows, total } = Search.page words query offset limit } { articles = List.map summarise rows, articlesCount = total } end;

popularTags : Unit -> List String @ server = \server: _. List.map Tuple.first (Rows.take 20 (Index.all byUses));

private countTags : Int -> List String -> Unit @ server = \server: change tags. List.each
  (\tag. Table.update tagUses tag (\uses. Option.filter (\left. left > 0) (Some (Option.withDefault 0 uses + change))))
  tags;

// The id at the end tells apart two articles of one title.
private slugOf : Int -> String -> String = \id title. let {
  plain = \code. if (code >= 97 and code <= 122) or (code >= 48 and code <= 57) or code >= 192 then code else 32
} String.join "-" (String.words (String.fromCodePoints (List.map plain (String.toCodePoints (String.toLower title)))) ++ ["\(id)"]) end;

private save : (Unit -> Int) -> Stored -> Draft -> Outcome Article @ server = \server: findId old draft. let {
  tidy = \tags. Set.toList (Set.remove "" (Set.fromList (List.map String.trim tags)));
  new = { old
    | title = Option.withDefault old.title draft.title, description = Option.withDefault old.description draft.description
    , body = Option.withDefault old.body draft.body, tags = tidy (Option.withDefault old.tags draft.tagList)
    , updated = if old.slug == "" then old.created else Time.now () }
} require
    [ filled 200 "title" new.title, filled 1000 "description" new.description, filled 200000 "body" new.body
    , (List.length new.tags <= 20 and List.all (\tag. String.byteSize tag <= 60) new.tags, "tagList has at most 20 tags of 60 bytes") ]
    |> Result.map (\_. let { id = findId (); saved = { new | slug = slugOf id new.title } }
      (countTags (-1) old.tags; countTags 1 saved.tags; Table.put articles id saved; whole (id, saved))
    end)
end;

createAs : Int -> Draft -> Outcome Article @ server = \server: author draft. save (\_. Table.freshId articles)
  { slug = "", title = "", description = "", body = "", tags = [], author, created = Time.now (), updated = 0 } draft;

create : Draft -> Outcome Article @ server = \server: draft. Users.signedIn () |> Result.andThen (\author. createAs author draft);

/// The article, if the reader wrote it.
own : String -> Outcome (Int, Stored) @ server = \server: slug. Users.signedIn () |> Result.andThen (\me.
  find slug |> Result.andThen (\(id, stored). if stored.author == me then Ok (id, stored) else Err Forbidden));

update : String -> Draft -> Outcome Article @ server
  = \server: slug draft. own slug |> Result.andThen (\(id, old). save (\_. id) old draft);

/// Gives the id that it had.
remove : String -> Outcome Int @ server = \server: slug. own slug |> Result.map (\(id, stored).
  (Rows.each (\(key, _). Table.remove favorites key) (fansOf id); countTags (-1) stored.tags; Table.remove articles id; id));

setFavorite : Bool -> String -> Outcome Article @ server = \server: isOn slug. Result.map2
  (\me (id, stored). (Table.update favorites (id, me) (\_. if isOn then Some me else None); whole (id, stored)))
  (Users.signedIn ()) (find slug);
