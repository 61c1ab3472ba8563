// Lists of articles, and one article with its comments.

import Html (..);
import Markdown;
import Route (Feed, Route);
import Server.Articles (Summary);
import Server.Comments (Comment);
import Server.Site (Action, Shelf);
import Views.Parts (..);

private preview : Summary -> Html Action = \client: summary. article [class "preview", key summary.slug]
  [ div [class "row"] [byline summary.author summary.createdAt, favorite summary]
  , h2 [] [link "" (Reading summary.slug) [text summary.title]]
  , p [] [text summary.description]
  , tagLinks summary.tagList ];

private feedName : Feed -> String = \feed. case feed {
  Everyone => "All articles";
  Followed => "Your feed";
  Tagged tag => "#\(tag)";
  Matching query => "“\(query)”";
  Written _ => "Articles";
  Liked _ => "Favourites"
};

shelf : Option String -> Shelf -> List (Html Action) = \client: reader { feed, page, articles, hasMore, owner, tags, loved }. let {
  (title, banner, feeds) = case owner {
    Some profile =>
      ( profile.username
      , [ avatar profile.username profile.image, h1 [] [text profile.username], p [] [text profile.bio]
        , if reader == Some profile.username then link "button" Settings [text "Edit profile"] else follow profile ]
      , [Written profile.username, Liked profile.username] );
    None => let { usual = if Option.isSome reader then [Everyone, Followed] else [Everyone] }
      (feedName feed, [h1 [] [text "Conduit"], p [] [text "A place to share what you know."]], if List.member feed usual then usual else usual ++ [feed])
    end
  }
} [Head.title "\(title) · Conduit"
  , Head.canonical (Route.address (Listing feed page))
  , div [class "banner"] banner
  , div [class "columns"]
      [ div []
          [ nav [class "tabs", ariaLabel "Feeds"] (List.map (\each. tab (each == feed) (Listing each 1) (feedName each)) feeds)
          , if List.isEmpty articles then p [class "empty"] [text "There is nothing here yet."] else div [] (List.map preview articles)
          , nav [class "row", ariaLabel "Pages"]
              [ span [] [when (page > 1) (link "button" (Listing feed (page - 1)) [text "← Newer"])]
              , when hasMore (link "button" (Listing feed (page + 1)) [text "Older →"]) ] ]
      , section [class "side", ariaLabel "Explore"]
          [ form [attribute "action" "./", role "search"] [input [type' "search", name "q", placeholder "Search", ariaLabel "Search"] []]
          , h2 [] [text "Popular tags"]
          , tagLinks tags
          , when (loved != []) (h2 [] [text "Best liked lately"])
          , ol [] (List.map (\(title, slug). li [] [link "" (Reading slug) [text title]]) loved) ] ]]
end;

private comment : Option String -> String -> Comment -> Html Action = \client: reader slug { id, body, createdAt, author }.
  div [class "comment", key "\(id)"]
    [ p [] [text body]
    , div [class "row"]
        [byline author createdAt, when (reader == Some author.username) (button [onClick (DeleteReply slug id)] [text "Delete"])] ];

/// The form for a comment starts afresh whenever `replies` changes.
story : Option String -> Int -> Summary -> List Markdown.Node -> List Comment -> List (Html Action)
  = \client: reader replies ({ title, description, slug, author } as summary) body comments.
    [ Head.title "\(title) · Conduit", Head.description description, Head.canonical (Route.address (Reading slug))
    , Head.meta "og:title" title, Head.meta "og:description" description, Head.meta "og:type" "article"
    , article [class "narrow"]
        [ h1 [] [text title]
        , div [class "row"]
            [ byline author summary.createdAt
            , div [class "actions"] (if reader == Some author.username
                then [link "button" (Editor (Some slug)) [text "Edit"], button [onClick (Delete slug)] [text "Delete article"]]
                else [follow author, favorite summary]) ]
        , div [class "prose"] (Markdown.toHtml body)
        , tagLinks summary.tagList ]
    , section [class "narrow", ariaLabel "Comments"]
        [ h2 [] [text "Comments"]
        , if Option.isNone reader then p [] [link "" Login [text "Sign in"], text " to comment."]
          else form [key "\(slug) \(replies)", onForm (Reply slug)]
            [ textarea [name "body", rows "3", ariaLabel "Your comment", required True] []
            , button [class "primary"] [text "Post comment"] ]
        , div [] (List.map (comment reader slug) comments) ] ];
