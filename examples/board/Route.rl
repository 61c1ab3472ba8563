// The pages, and their addresses.

import Server.Posts (Feed);

data Route = Listing Feed (Option String) | Single Int | SignIn | SignUp | Nowhere;

parse : Url -> Route = \url. let {
  parameter = \wanted. url.query |> List.find (\(name, _). name == wanted) |> Option.map Tuple.second
} case url.path {
    [] => Listing (case parameter "q" { Some query if query != "" => Matching query; _ => Everyone }) (parameter "after");
    ["mine"] => Listing Mine (parameter "after");
    ["posts", id] => Int.parse id |> Option.map Single |> Option.withDefault Nowhere;
    ["sign-in"] => SignIn;
    ["sign-up"] => SignUp;
    _ => Nowhere
  }
end;

/// From the app's root, so that it works under any base path.
address : Route -> String = \route. case route {
  Listing (Matching query) _ => "./?q=\(Url.encode query)";
  Listing feed cursor =>
    (if feed == Mine then "mine" else "./") ++ case cursor { Some place => "?after=\(place)"; None => "" };
  Single id => "posts/\(id)";
  SignIn => "sign-in";
  SignUp => "sign-up";
  Nowhere => "./"
};

title : Route -> String = \route. case route {
  Listing Everyone _ => "Everyone";
  Listing (Matching _) _ => "Search";
  Listing Mine _ => "Your posts";
  Single id => "Post \(id)";
  SignIn => "Sign in";
  SignUp => "Create an account";
  Nowhere => "Not found"
}
