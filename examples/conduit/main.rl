// Conduit, the blogging site of the RealWorld project.

import Api;
import Html (..);
import Route (Feed, Route);
import Server.Feeds;
import Server.Problem (Outcome, Problem);
import Server.Site (Action, Content, Scene);
import Server.Users;
import Views.Forms;
import Views.Parts (tab);
import Views.Reading;

// The last scene stays on the screen until the next has come.
type Model = { route : Route, scene : Option Scene, problems : List String, isBusy : Bool, replies : Int };

data Msg
  = Moved Route | Loaded (Result String Scene) | Chose (List File.Picked) | Act Action
  | Acted Bool (Result String (Outcome (Option Route)));

init : Unit -> (Model, List (Cmd Msg))
  = \client: _. ({ route = Route.parse (Url.current ()), scene = None, problems = [], isBusy = False, replies = 0 }, []);

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. let {
  begin = \isReply work. ({ model | isBusy = True, problems = [] }, [Cmd.attempt (Acted isReply) work]);
  ended = { model | isBusy = False };
  isStranger = Option.isNone (Option.andThen .reader model.scene)
} case msg {
    Moved route => ({ model | route, problems = [] }, []);
    Loaded (Ok scene) => ({ model | scene = Some scene }, []);
    Loaded (Err problem) => ({ model | problems = [problem] }, []);
    Chose (picked :: _) => begin False (\client: _. Site.act (SetAvatar (File.upload picked (Users.allowAvatar (File.offer picked)))));
    Chose [] => (model, []);
    Act (Favorite _ _ | Follow _ _) if isStranger => (model, [Url.push (Route.address Login)]);
    // A second click must not publish twice.
    Act (Publish _ _ | Reply _ _) if model.isBusy => (model, []);
    Act (Delete _) if not (Browser.confirm "Delete this article and its comments?") => (model, []);
    Act action => begin (case action { Reply _ _ => True; _ => False }) (\client: _. Site.act action);
    Acted isReply (Ok (Ok next)) =>
      ({ ended | replies = model.replies + (if isReply then 1 else 0) }, List.map (\route. Url.push (Route.address route)) (Option.toList next));
    Acted _ (Ok (Err problem)) => ({ ended | problems = Problem.explain problem }, []);
    Acted _ (Err problem) => ({ ended | problems = [problem] }, [])
  }
end;

subscriptions : Model -> List (Sub Msg)
  = \client: model. [Sub.onUrl (\url. Moved (Route.parse url)), Sub.live Loaded Site.load model.route];

viewContent : Model -> Scene -> List (Html Msg) = \client: model { reader, content }. let { acting = List.map (Html.map Act) }
  case content {
    Shelf shelf => acting (Reading.shelf reader shelf);
    Story summary body comments => acting (Reading.story reader model.replies summary body comments);
    Draft article => acting [Forms.editor article];
    Entry route => acting [Forms.entry route];
    Preferences account =>
      [Html.map Act (Forms.settings account), Forms.picture Chose account, p [class "narrow"] [button [onClick (Act SignOut)] [text "Sign out"]]];
    Elsewhere route => [Head.redirect (Route.address route)];
    NotFound => [Head.status 404, Head.title "Not found · Conduit", h1 [class "narrow"] [text "There is no such page"]]
  }
end;

view : Model -> Html Msg = \client: model. let {
  places = case Option.map .reader model.scene {
    Some (Some name) => [(Editor None, "Write"), (Settings, "Settings"), (Listing (Written name) 1, name)];
    Some None => [(Login, "Sign in"), (Register, "Sign up")];
    None => []
  }
} div []
    [ header [class "bar"]
        [ Parts.link "brand" Route.home [text "conduit"]
        , nav [ariaLabel "Site"] (List.map (\(route, name). tab (route == model.route) route name) places) ]
    , main' []
        [ div [class "problems", role "alert"] (List.map (\problem. p [] [text problem]) model.problems)
        , div [] (List.concatMap (viewContent model) (Option.toList model.scene)) ] ]
end;

main : App Model Msg = App { init, view, update, subscriptions }
