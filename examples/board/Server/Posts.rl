// The posts, and who may see and change them. The user always comes from the session, never from an argument.

import Server.Accounts (requireUser);

type Post = { id : Int, author : String, text : String, isPrivate : Bool, postedAt : Int };

/// The newest posts of a feed, and where the next page begins.
type Batch = { posts : List Post, older : Option String };

data Feed = Everyone | Mine | Matching String;

longest : Int = 500;
private pageSize : Int = 6;

private posts : Table Int Post @ server = Table.new ();

private byPrivacy : Index Bool Int Post = Index.by posts .isPrivate;
private byWriter : Index String Int Post = Index.by posts .author;

// A private post has no words here, so no search can tell that it exists.
private words : Search Int Post = Search.on posts (\post. if post.isPrivate then [] else [post.text, post.author]);

// These open a database from when the feeds were tables.
migrate shared : (Int, Unit) -> Unit = \_. ();
migrate byAuthor : ((String, Int), Unit) -> Unit = \_. ();

// Someone else's private post looks just like one that does not exist.
find : Int -> Option Post = \server: id.
  Table.get posts id |> Option.filter (\post. not post.isPrivate or Session.user () == Some post.author);

private owned : Int -> Post @ server = \id. let { user = requireUser () }
  case Table.get posts id {
    Some post if post.author == user => post;
    _ => fail "You have no such post."
  }
end;

/// The posts after a cursor, or the best matches of a search.
page : (Feed, Option String) -> Batch = \server: (feed, cursor). case feed {
  Everyone => newestOf (Index.equal byPrivacy False) cursor;
  Mine => newestOf (Index.equal byWriter (requireUser ())) cursor;
  Matching query => { posts = List.map Tuple.second (Search.find words query 30), older = None }
};

private newestOf : Rows Unit Int Post -> Option String -> Batch @ server = \all cursor. let {
  { rows, next } = all |> Rows.reverse |> Rows.after cursor |> Rows.page pageSize
} { posts = List.map Tuple.second rows, older = next } end;

publish : { text : String, isPrivate : Bool } -> Unit = \server: draft. let {
  author = requireUser ();
  text = String.trim draft.text;
  if text == "" or String.length text > longest or String.byteSize text > 16 * longest
    then fail "A post has 1 to \(longest) characters." else ();
  id = Table.freshId posts
} Table.put posts id { id, author, text, isPrivate = draft.isPrivate, postedAt = Time.now () }
end;

setPrivate : (Int, Bool) -> Unit = \server: (id, isPrivate). let { post = owned id } Table.put posts id { post | isPrivate } end;

// The browser answers in the middle of the call. Anything can happen meanwhile, so the post is read again.
remove : Int -> Unit = \server: id.
  if Browser.confirm "Delete “\(String.left 60 (owned id).text)”?" then Table.remove posts (owned id).id else ()
