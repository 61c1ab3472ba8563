// The site's addresses.

data Feed = Everyone | Followed | Tagged String | Matching String | Written String | Liked String;

// A listing's pages count from 1.
data Route = Listing Feed Int | Reading String | Editor (Option String) | Login | Register | Settings | Nowhere;

home : Route = Listing Everyone 1;

parse : Url -> Route = \{ path, query }. let {
  given = \name. Html.field name query;
  listing = \feed. Listing feed (Int.clamp 1 100000 (Option.withDefault 1 (String.toInt (given "page"))))
} case path {
    [] if given "q" != "" => listing (Matching (given "q"));
    [] if given "tag" != "" => listing (Tagged (given "tag"));
    [] => listing (if given "feed" == "mine" then Followed else Everyone);
    ["profile", name] => listing (Written name);
    ["profile", name, "favorites"] => listing (Liked name);
    ["article", slug] => Reading slug;
    ["editor"] => Editor None;
    ["editor", slug] => Editor (Some slug);
    ["login"] => Login;
    ["register"] => Register;
    ["settings"] => Settings;
    _ => Nowhere
  }
end;

address : Route -> String = \route. case route {
  Listing feed page => let {
    (path, query) = case feed {
      Everyone => ("./", []);
      Followed => ("./", ["feed=mine"]);
      Tagged tag => ("./", ["tag=\(Url.encode tag)"]);
      Matching words => ("./", ["q=\(Url.encode words)"]);
      Written name => ("profile/\(Url.encode name)", []);
      Liked name => ("profile/\(Url.encode name)/favorites", [])
    }
  } case query ++ (if page > 1 then ["page=\(page)"] else []) { [] => path; parts => "\(path)?\(String.join "&" parts)" } end;
  Reading slug => "article/\(Url.encode slug)";
  Editor None => "editor";
  Editor (Some slug) => "editor/\(Url.encode slug)";
  Login => "login";
  Register => "register";
  Settings => "settings";
  Nowhere => "./"
};
