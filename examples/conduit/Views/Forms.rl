// The browser keeps what is typed, and a form hands it all over when it is submitted.

import Html (..);
import Route (Route);
import Server.Articles (Article);
import Server.Site (Account, Action, Fields);
import Views.Parts (..);

private line : forall msg. String -> List (Attr msg) -> Html msg = \caption attributes. label [] [text caption, input attributes []];

private holding : forall msg. String -> Attr msg = \first. attribute "value" first;

private usernameLine : String -> Html Action = \first. line "Username" [name "username", autocomplete "username", holding first];

private emailLine : String -> Html Action = \first. line "Email" [name "email", type' "email", autocomplete "email", holding first];

private passwordLine : String -> String -> Html Action
  = \caption purpose. line caption [name "password", type' "password", autocomplete purpose];

private area : forall msg. String -> String -> String -> String -> Html msg
  = \caption called height first. label [] [text caption, textarea [name called, rows height] [text first]];

private page : String -> String -> (Fields -> Action) -> List (Html Action) -> Html Action = \client: title deed submit parts.
  form [class "narrow", key title, onForm submit]
    ([Head.title "\(title) · Conduit", h1 [] [text title]] ++ parts ++ [button [class "primary"] [text deed]]);

entry : Route -> Html Action = \client: route. if route == Register
  then page "Sign up" "Sign up" SignUp [usernameLine "", emailLine "", passwordLine "Password" "new-password"]
  else page "Sign in" "Sign in" SignIn [emailLine "", passwordLine "Password" "current-password"];

editor : Option Article -> Html Action = \client: article. let {
  first = \read. Option.withDefault "" (Option.map read article);
  slug = Option.map (\old. old.summary.slug) article
} page (if Option.isSome article then "Edit article" else "New article") "Publish" (Publish slug)
    [ line "Title" [name "title", autocomplete "off", holding (first (\old. old.summary.title))]
    , line "Description" [name "description", autocomplete "off", holding (first (\old. old.summary.description))]
    , area "Text, in Markdown" "body" "14" (first .body)
    , line "Tags, with commas between" [name "tags", autocomplete "off", holding (first (\old. String.join ", " old.summary.tagList))] ]
end;

settings : Account -> Html Action = \client: { username, email, bio }. page "Settings" "Save" SaveAccount
  [usernameLine username, emailLine email, area "About you" "bio" "4" bio, passwordLine "New password" "new-password"];

picture : forall msg. (List File.Picked -> msg) -> Account -> Html msg = \client: choose { username, image }.
  div [class "narrow byline"]
    [avatar username image, label [] [text "Your picture", input [type' "file", attribute "accept" "image/*", File.onPick choose] []]];
