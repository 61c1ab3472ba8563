// A message board: accounts, shared and private posts, paging, search and live updates.

import Html (..);
import Route (Route);
import Server.Accounts;
import Server.Posts (Batch, Feed, Post);
import Views.Cards;
import Views.Entry;

type Draft = { text : String, isPrivate : Bool };

data Content = Loading | Many Batch | One (Option Post);

type Model =
  { route : Route, user : Option String, content : Content, draft : Draft, isBusy : Bool, now : Int, problem : String };

data Msg
  = Moved Route | Searched String | Ticked Int | Identified (Option String) | Loaded Content | Failed String
  | Enter Accounts.Credentials | Entered | Leave
  | Drafted Draft | Publish | Published Draft | Act Cards.Action | Done;

init : Unit -> (Model, List (Cmd Msg)) = \client: _. let { route = Route.parse (Url.current ()) }
  ( { route, user = None, content = Loading, draft = { text = "", isPrivate = False }
    , isBusy = False, now = Time.now (), problem = "" }
  , [entitle route] )
end;

entitle : Route -> Cmd Msg = \client: route. Browser.setTitle "\(Route.title route) · Board";

orFailed : forall a. (a -> Msg) -> Result String a -> Msg = \toMsg result.
  case result { Ok answer => toMsg answer; Err problem => Failed problem };

// The live queries bring the outcome, so a call only has to say that it is over.
call : Msg -> (Unit -> Unit) -> Model -> (Model, List (Cmd Msg)) = \client: done work model.
  ({ model | isBusy = True, problem = "" }, [Cmd.attempt (orFailed (\_. done)) work]);

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. case msg {
  Moved route if route == model.route => (model, []);
  Moved route => ({ model | route, content = Loading, problem = "" }, [entitle route]);
  Searched query => let { route = Listing (if query == "" then Everyone else Matching query) None }
    ({ model | route }, [Url.replace (Route.address route), entitle route])
  end;
  Ticked now => ({ model | now }, []);
  Identified user => ({ model | user }, []);
  Loaded content => ({ model | content }, []);
  Failed problem => ({ model | problem, isBusy = False }, []);
  Enter given => call Entered (\_. if model.route == SignUp then Accounts.signUp given else Accounts.signIn given) model;
  Entered => ({ model | isBusy = False }, [Url.replace (Route.address (Listing Everyone None))]);
  Leave => call Done (\_. Accounts.signOut ()) model;
  Drafted draft => ({ model | draft }, []);
  Publish => let { draft = model.draft } call (Published draft) (\_. Posts.publish draft) model end;
  Published sent if sent == model.draft => ({ model | isBusy = False, draft.text = "" }, []);
  Act (Cards.SetPrivate id isPrivate) => call Done (\_. Posts.setPrivate (id, isPrivate)) model;
  Act (Cards.Remove id) => call Done (\_. Posts.remove id) model;
  Published _ | Done => ({ model | isBusy = False }, [])
};

subscriptions : Model -> List (Sub Msg) = \client: model.
  [Sub.onUrl (\url. Moved (Route.parse url)), Sub.every 30000 Ticked, Sub.live (orFailed Identified) Accounts.whoAmI ()]
    ++ case (model.route, model.user) {
      (Listing Mine _, None) => [];
      (Listing feed cursor, _) => [Sub.live (orFailed (\batch. Loaded (Many batch))) Posts.page (feed, cursor)];
      (Single id, _) => [Sub.live (orFailed (\post. Loaded (One post))) Posts.find id];
      _ => []
    };

view : Model -> Html Msg = \client: model.
  div []
    [ viewBar model
    , main' []
        [ when (model.problem != "") (p [class "problem", role "alert"] [text model.problem])
        , case model.route { Listing Everyone _ => viewSearch ""; Listing (Matching query) _ => viewSearch query; _ => nothing }
        , case (model.route, model.user) { (Listing (Everyone | Mine) None, Some _) => viewComposer model; _ => nothing }
        , viewContent model ] ];

viewBar : Model -> Html Msg = \client: model. let {
  link = \route name. a [href (Route.address route), classes [("current", Route.title route == Route.title model.route)]] [text name]
} header [class "bar"]
    [ a [class "brand", href (Route.address (Listing Everyone None))] [text "Board"]
    , nav [] [link (Listing Everyone None) "Everyone", when (Option.isSome model.user) (link (Listing Mine None) "Mine")]
    , case model.user {
        Some user => div [class "account"] [span [class "user"] [text user], button [onClick Leave] [text "Sign out"]];
        None => div [class "account"] [a [class "button primary", href (Route.address SignIn)] [text "Sign in"]]
      } ]
end;

viewSearch : String -> Html Msg = \client: query.
  input [class "search", type' "search", placeholder "Search", ariaLabel "Search", value query, onInput Searched] [];

viewComposer : Model -> Html Msg = \client: { draft, isBusy }.
  form [class "card composer", onSubmit Publish]
    [ textarea
        [ placeholder "Say something", ariaLabel "New post", maxlength "\(Posts.longest)"
        , value draft.text, onInput (\typed. Drafted { draft | text = typed }) ] []
    , div [class "row"]
        [ label []
            [ input [type' "checkbox", checked draft.isPrivate, onCheck (\on. Drafted { draft | isPrivate = on })] []
            , text "Only for me" ]
        , button [class "primary", disabled (isBusy or String.trim draft.text == "")] [text "Post"] ] ];

viewContent : Model -> Html Msg = \client: model. case (model.route, model.user, model.content) {
  (SignIn | SignUp as route, _, _) => Html.map Enter (Entry.view route model.isBusy);
  (Nowhere, _, _) => p [class "empty"] [text "There is no such page."];
  (Listing Mine _, None, _) => p [class "empty"] [text "Sign in to see your posts."];
  (Listing feed cursor, user, Many batch) => Html.map Act (Cards.listing user model.now feed cursor batch);
  (_, user, One (Some post)) => Html.map Act (Cards.card user model.now post);
  (_, _, One None) => p [class "empty"] [text "There is no such post."];
  _ => p [class "empty", attribute "aria-busy" "true"] []
};

main : App Model Msg = App { init, view, update, subscriptions }
