// Posts on the page.

import Html (..);
import Route;
import Server.Posts (Batch, Feed, Post);

data Action = SetPrivate Int Bool | Remove Int;

private age : Int -> String = \milliseconds. let { minutes = milliseconds / 60000 }
  if minutes < 1 then "just now"
  else if minutes < 60 then "\(minutes) min ago"
  else if minutes < 48 * 60 then "\(minutes / 60) h ago"
  else "\(minutes / (24 * 60)) days ago"
end;

private hue : String -> Int = \name. List.foldl (\code sum. (sum * 31 + code) % 360) 0 (String.toCodePoints name);

card : Option String -> Int -> Post -> Html Action = \client: user now post.
  article [key "\(post.id)", classes [("card post", True), ("private", post.isPrivate)]]
    [ header []
        [ span [class "avatar", style "--hue: \(hue post.author)", attribute "aria-hidden" "true"]
            [text (String.toUpper (String.left 1 post.author))]
        , strong [class "author"] [text post.author]
        , a [class "quiet age", href (Route.address (Route.Single post.id))] [text (age (now - post.postedAt))]
        , when post.isPrivate (span [class "badge"] [text "Private"]) ]
    , p [class "text"] [text post.text]
    , when (user == Some post.author)
        (footer []
          [ button [onClick (SetPrivate post.id (not post.isPrivate))] [text (if post.isPrivate then "Share" else "Make private")]
          , button [class "danger", onClick (Remove post.id)] [text "Delete"] ]) ];

listing : Option String -> Int -> Feed -> Option String -> Batch -> Html Action = \client: user now feed cursor batch. let {
  link = \from name. a [class "button", href (Route.address (Route.Listing feed from))] [text name]
} div []
    [ div [class "posts"] (List.map (card user now) batch.posts)
    , when (List.isEmpty batch.posts) (p [class "empty"] [text (case feed { Matching _ => "No post has those words."; _ => "Nothing here yet." })])
    , nav [class "pager", ariaLabel "Pages"]
        [when (Option.isSome cursor) (link None "Newest"), when (Option.isSome batch.older) (link batch.older "Older")] ]
end
