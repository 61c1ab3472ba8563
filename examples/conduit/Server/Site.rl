// All that the pages ask of the server: one live query for what an address shows, and one function for what a visitor does.

import Markdown;
import Route (Feed, Route);
import Server.Articles (Article, Summary);
import Server.Chores;
import Server.Comments (Comment);
import Server.Problem (..);
import Server.Users (Profile);

type Account = { username : String, email : String, bio : String, image : String };

type Shelf =
  { feed : Feed, page : Int, articles : List Summary, hasMore : Bool
  , owner : Option Profile, tags : List String, loved : List (String, String) };

data Content
  = Shelf Shelf
  | Story Summary (List Markdown.Node) (List Comment)
  | Draft (Option Article)
  | Entry Route
  | Preferences Account
  | Elsewhere Route
  | NotFound;

type Scene = { reader : Option String, content : Content };

private perPage : Int = 10;

private shelf : Feed -> Int -> Outcome Content @ server = \server: feed page. let {
  window = { offset = (page - 1) * perPage, limit = perPage + 1, counts = False };
  any = { tag = None, author = None, favorited = None };
  listing = case feed {
    Everyone => Ok (Articles.list any window);
    Followed => Articles.feed window;
    Tagged tag => Ok (Articles.list { any | tag = Some tag } window);
    Matching query => Ok (Articles.search query window);
    Written name => Ok (Articles.list { any | author = Some name } window);
    Liked name => Ok (Articles.list { any | favorited = Some name } window)
  };
  owner = case feed { Written name | Liked name => Result.map Some (Users.profile name); _ => Ok None }
} Result.map2 (\{ articles } owner. Shelf
    { feed, page, articles = List.take perPage articles, hasMore = List.length articles > perPage
    , owner, tags = Articles.popularTags (), loved = !Chores.loved }) listing owner
end;

private contentOf : Route -> Option Account -> Outcome Content @ server = \server: route account. case (route, account) {
  (Listing feed page, _) => shelf feed page;
  (Reading slug, _) =>
    Result.map2 (\{ summary, body } comments. Story summary (Markdown.parse body) comments) (Articles.get slug) (Comments.list slug);
  (Login | Register, None) => Ok (Entry route);
  (Login | Register, Some _) => Ok (Elsewhere Route.home);
  (Nowhere, _) => Ok NotFound;
  (_, None) => Err NotSignedIn;
  (Settings, Some own) => Ok (Preferences own);
  (Editor None, _) => Ok (Draft None);
  (Editor (Some slug), _) => Articles.own slug |> Result.andThen (\_. Articles.get slug) |> Result.map (\article. Draft (Some article))
};

load : Route -> Scene = \server: route. let {
  account = Users.reader () |> Option.map (\id. let { { username, email, bio, image } = Users.get id } { username, email, bio, image } end);
  content = case contentOf route account { Ok content => content; Err NotSignedIn => Elsewhere Login; Err _ => NotFound }
} { reader = Option.map .username account, content } end;

type Fields = List (String, String);

data Action
  = SignIn Fields | SignUp Fields | SignOut | SaveAccount Fields | SetAvatar File
  | Publish (Option String) Fields | Delete String
  | Favorite Bool String | Follow Bool String | Reply String Fields | DeleteReply String Int;

/// Gives where to go next, if anywhere.
act : Action -> Outcome (Option Route) = \server: action. let {
  // The live query then finds a reader on the form's page, and redirects them.
  enter = Result.map (\id : Int. (Session.signIn "\(id)"; None));
  text = Html.field;
  given = \name fields. Some (text name fields)
} case action {
    SignIn fields => enter (Users.authenticate { email = text "email" fields, password = text "password" fields });
    SignUp fields => enter (Users.register { username = text "username" fields, email = text "email" fields, password = text "password" fields });
    SignOut => (Session.signOut (); Ok (Some Route.home));
    SaveAccount fields => Users.update
      { username = given "username" fields, email = given "email" fields, bio = given "bio" fields, image = None
      , password = Option.filter (\password. password != "") (given "password" fields) }
      // A new password ends all the user's sessions, so this one begins again.
      |> enter |> Result.map (\_. Some (Listing (Written (text "username" fields)) 1));
    SetAvatar file => stay (Users.setAvatar file);
    Publish slug fields => let {
      draft = { title = given "title" fields, description = given "description" fields, body = given "body" fields
        , tagList = Some (String.split "," (text "tags" fields)) };
      saved = case slug { Some old => Articles.update old draft; None => Articles.create draft }
    } Result.map (\article. Some (Reading article.summary.slug)) saved end;
    Delete slug => Result.map (\_. Some Route.home) (Comments.removeWithArticle slug);
    Favorite isOn slug => stay (Articles.setFavorite isOn slug);
    Follow isOn name => stay (Users.setFollowing isOn name);
    Reply slug fields => stay (Comments.add slug (text "body" fields));
    DeleteReply slug id => stay (Comments.remove slug id)
  }
end;

private stay : forall a. Outcome a -> Outcome (Option Route) = \outcome. Result.map (\_. None) outcome;
