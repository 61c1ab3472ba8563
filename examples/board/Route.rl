// The pages, and their addresses.

import Server.Posts (Feed);

data Route = Listing Feed (Option Int) | Single Int | SignIn | SignUp | Nowhere;

parse : Url -> Route = \url. let {
  before = url.query |> List.find (\(name, _). name == "before") |> Option.andThen (\(_, id). Int.parse id)
} case url.path {
    [] => Listing Everyone before;
    ["mine"] => Listing Mine before;
    ["posts", id] => Int.parse id |> Option.map Single |> Option.withDefault Nowhere;
    ["sign-in"] => SignIn;
    ["sign-up"] => SignUp;
    _ => Nowhere
  }
end;

/// From the app's root, so that it works under any base path.
address : Route -> String = \route. case route {
  Listing feed before =>
    (if feed == Mine then "mine" else "./") ++ case before { Some id => "?before=\(id)"; None => "" };
  Single id => "posts/\(id)";
  SignIn => "sign-in";
  SignUp => "sign-up";
  Nowhere => "./"
};

title : Route -> String = \route. case route {
  Listing Everyone _ => "Everyone";
  Listing Mine _ => "Your posts";
  Single id => "Post \(id)";
  SignIn => "Sign in";
  SignUp => "Create an account";
  Nowhere => "Not found"
}
