// The posts, and who may see and change them. The user always comes from the session, never from an argument.

import Server.Accounts (requireUser);

type Post = { id : Int, author : String, text : String, isPrivate : Bool, postedAt : Int };

/// The newest posts of a feed, and where the next page begins.
type Batch = { posts : List Post, older : Option Int };

data Feed = Everyone | Mine;

longest : Int = 500;
private pageSize : Int = 6;

private posts : Table Int Post @ server = Table.new ();

// The two feeds, as the keys of their posts.
private shared : Table Int Unit @ server = Table.new ();
private byAuthor : Table (String, Int) Unit @ server = Table.new ();

private store : Post -> Unit @ server = \post. (
  Table.put posts post.id post;
  Table.put byAuthor (post.author, post.id) ();
  if post.isPrivate then Table.remove shared post.id else Table.put shared post.id ()
);

// Someone else's private post looks just like one that does not exist.
find : Int -> Option Post = \server: id.
  Table.get posts id |> Option.filter (\post. not post.isPrivate or Session.user () == Some post.author);

private owned : Int -> Post @ server = \id. let { user = requireUser () }
  case Table.get posts id {
    Some post if post.author == user => post;
    _ => fail "You have no such post."
  }
end;

/// The posts before the given one. It reads one more than a page, to know if there is another.
page : (Feed, Option Int) -> Batch = \server: (feed, before). let {
  ids = case feed {
    Everyone => Table.rangeDown shared None before (pageSize + 1) |> List.map (\(id, _). id);
    Mine => let { user = requireUser (); last = Option.withDefault 9223372036854775807 before }
      Table.rangeDown byAuthor (Some (user, 0)) (Some (user, last)) (pageSize + 1) |> List.map (\((_, id), _). id)
    end
  };
  shown = List.take pageSize ids
} { posts = List.filterMap (Table.get posts) shown
  , older = if List.length ids > pageSize then List.last shown else None }
end;

publish : { text : String, isPrivate : Bool } -> Unit = \server: draft. let {
  author = requireUser ();
  text = String.trim draft.text;
  if text == "" or String.length text > longest or String.byteSize text > 16 * longest
    then fail "A post has 1 to \(longest) characters." else ()
} store { id = Table.freshId posts, author, text, isPrivate = draft.isPrivate, postedAt = Time.now () }
end;

setPrivate : (Int, Bool) -> Unit = \server: (id, isPrivate). let { post = owned id } store { post | isPrivate } end;

// The browser answers in the middle of the call. Anything can happen meanwhile, so the post is read again.
remove : Int -> Unit = \server: id.
  if Browser.confirm "Delete “\(String.left 60 (owned id).text)”?" then
    let { post = owned id } (Table.remove posts id; Table.remove shared id; Table.remove byAuthor (post.author, id)) end
  else ()
