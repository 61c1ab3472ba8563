// What several pages show.

import Html (..);
import Route (Feed, Route);
import Server.Articles (Summary);
import Server.Site (Action);
import Server.Users (Profile);

link : forall msg. String -> Route -> List (Html msg) -> Html msg
  = \kind route children. a [class kind, href (Route.address route)] children;

/// A link that says whether the visitor is there now.
tab : forall msg. Bool -> Route -> String -> Html msg
  = \isHere route name. a [href (Route.address route), attribute "aria-current" (if isHere then "page" else "false")] [text name];

// `String.left` and `String.toUpper` would add Unicode's tables to the page, so the style sheet makes the capital.
private initial : String -> String = \name. String.fromCodePoints (List.take 1 (String.toCodePoints name));

avatar : forall msg. String -> String -> Html msg = \name image.
  if image == "" then span [class "avatar", attribute "aria-hidden" "true"] [text (initial name)]
  else img [class "avatar", src image, alt ""] [];

byline : forall msg. Profile -> String -> Html msg = \client: { username, image } when. div [class "byline"]
  [ avatar username image
  , div []
      [ link "" (Listing (Written username) 1) [text username]
      , time [attribute "datetime" when] [text (Locale.date (Option.withDefault 0 (Time.fromIso when)))] ] ];

tagLinks : forall msg. List String -> Html msg
  = \tags. ul [class "tags"] (List.map (\tag. li [] [link "" (Listing (Tagged tag) 1) [text tag]]) tags);

private toggle : Bool -> Action -> List (Html Action) -> Html Action
  = \isOn action children. button [attribute "aria-pressed" (if isOn then "true" else "false"), onClick action] children;

favorite : Summary -> Html Action = \{ favorited, favoritesCount, slug }.
  toggle favorited (Favorite (not favorited) slug) [span [class "unseen"] [text "Favourite: "], text "♥ \(favoritesCount)"];

follow : Profile -> Html Action = \{ following, username }.
  toggle following (Follow (not following) username) [text (if following then "Following \(username)" else "Follow \(username)")];
