// The routes of RealWorld's API. Each only turns HTTP into a call of the site's own functions, and back.

import Server.Articles;
import Server.Comments;
import Server.Problem (..);
import Server.Users;

private refusal : Problem -> Web.Response = \server: problem. Web.json { errors = { body = explain problem } }
  |> Web.withStatus (case problem { NotSignedIn => 401; Forbidden => 403; Missing _ => 404; Invalid _ => 422; TooMany => 429 });

private api : String -> String -> (Web.Request -> Outcome Web.Response) -> Web.Route = \server: method path answer.
  Web.open method "api/\(path)" (\request. case answer request { Ok response => response; Err problem => refusal problem });

// Reads the one field of the body, such as `user` in `{"user": {…}}`.
private body : forall a. String -> Web.Request -> Outcome a = \server: field request.
  Result.fromOption "the body is not UTF-8" (Bytes.toString request.body)
    |> Result.andThen (Json.decode (Json.field field Json.auto))
    |> Result.mapError (\complaint. Invalid [complaint]);

// A stranger hears that they are not signed in, whatever they have sent.
private usersBody : forall a. String -> Web.Request -> Outcome a
  = \server: field request. Users.signedIn () |> Result.andThen (\_. body field request);

private created : Web.Response -> Web.Response = \server: response. Web.withStatus 201 response;

// Users

private account : String -> Int -> Web.Response = \server: token id.
  let { { email, username, bio, image } = Users.get id } Web.json { user = { email, token, username, bio, image } } end;

private withNewToken : Int -> Web.Response = \server: id. account (Session.newToken "\(id)") id;

private tokenOf : Web.Request -> String
  = \server: request. Option.withDefault "" (List.last (String.words (Option.withDefault "" (Web.header "authorization" request))));

register : Web.Route = api "POST" "users" (\request.
  body "user" request |> Result.andThen Users.register |> Result.map (\id. created (withNewToken id)));

logIn : Web.Route = api "POST" "users/login" (\request. body "user" request |> Result.andThen Users.authenticate |> Result.map withNewToken);

currentUser : Web.Route = api "GET" "user" (\request. Result.map (account (tokenOf request)) (Users.signedIn ()));

updateUser : Web.Route = api "PUT" "user" (\request. usersBody "user" request |> Result.andThen (\changes : Users.Changes.
  Result.map (if Option.isSome changes.password then withNewToken else account (tokenOf request)) (Users.update changes)));

// Profiles

private ofProfile : (String -> Outcome Users.Profile) -> Web.Request -> Outcome Web.Response
  = \server: act request. Result.map (\profile. Web.json { profile }) (act (Web.parameter "username" request));

getProfile : Web.Route = api "GET" "profiles/:username" (ofProfile Users.profile);
follow : Web.Route = api "POST" "profiles/:username/follow" (ofProfile (Users.setFollowing True));
unfollow : Web.Route = api "DELETE" "profiles/:username/follow" (ofProfile (Users.setFollowing False));

// Articles

private slugOf : Web.Request -> String = \server: request. Web.parameter "slug" request;

private article : Articles.Article -> Web.Response = \server: { summary, body = text }.
  let { { slug, title, description, tagList, createdAt, updatedAt, favorited, favoritesCount, author } = summary }
    Web.json { article = { slug, title, description, body = text, tagList, createdAt, updatedAt, favorited, favoritesCount, author } }
  end;

private windowOf : Web.Request -> Outcome Articles.Window = \server: request. let {
  number = \name least usual. case Option.map String.toInt (Web.query name request) {
    None => Ok usual;
    Some (Some given) if given >= least => Ok given;
    _ => Err (Invalid ["\(name) must be a whole number, and at least \(least)"])
  }
} Result.map2 (\offset limit. { offset, limit = Int.min 100 limit, counts = True }) (number "offset" 0 0) (number "limit" 1 20) end;

listArticles : Web.Route = api "GET" "articles" (\request.
  let { filter = { tag = Web.query "tag" request, author = Web.query "author" request, favorited = Web.query "favorited" request } }
    Result.map (\window. Web.json (Articles.list filter window)) (windowOf request)
  end);

feed : Web.Route = api "GET" "articles/feed" (\request.
  windowOf request |> Result.andThen Articles.feed |> Result.map (\listing. Web.json listing));

getArticle : Web.Route = api "GET" "articles/:slug" (\request. Result.map article (Articles.get (slugOf request)));

createArticle : Web.Route = api "POST" "articles" (\request.
  usersBody "article" request |> Result.andThen Articles.create |> Result.map (\made. created (article made)));

updateArticle : Web.Route = api "PUT" "articles/:slug" (\request.
  usersBody "article" request |> Result.andThen (Articles.update (slugOf request)) |> Result.map article);

deleteArticle : Web.Route = api "DELETE" "articles/:slug" (\request.
  Result.map (\_. Web.empty 204) (Comments.removeWithArticle (slugOf request)));

favorite : Web.Route = api "POST" "articles/:slug/favorite" (\request. Result.map article (Articles.setFavorite True (slugOf request)));
unfavorite : Web.Route = api "DELETE" "articles/:slug/favorite" (\request. Result.map article (Articles.setFavorite False (slugOf request)));

tags : Web.Route = api "GET" "tags" (\_. Ok (Web.json { tags = Articles.popularTags () }));

// Comments

listComments : Web.Route = api "GET" "articles/:slug/comments" (\request.
  Result.map (\comments. Web.json { comments }) (Comments.list (slugOf request)));

addComment : Web.Route = api "POST" "articles/:slug/comments" (\request. usersBody "comment" request
  |> Result.andThen (\given : { body : String }. Comments.add (slugOf request) given.body)
  |> Result.map (\comment. Web.json { comment }));

deleteComment : Web.Route = api "DELETE" "articles/:slug/comments/:id" (\request.
  Comments.remove (slugOf request) (Option.withDefault 0 (String.toInt (Web.parameter "id" request))) |> Result.map (\_. Web.empty 204));
