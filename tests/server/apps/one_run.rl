// Every service, for `polyrpc run`.

upstream : Option String @ server = Secret.get "UPSTREAM";
hash : Ref {server} String = ref "";

signUp : Unit -> Unit = \server: _. hash := Password.hash "swordfish";
signIn : String -> Unit = \server: password. if Password.verify password (!hash) then Session.signIn "ada" else ();
signOut : Unit -> Unit = \server: _. Session.signOut ();
signOutAndFail : Unit -> Unit = \server: _. let { Session.signOut () } fail "no" end;
user : Unit -> Option String = \server: _. Session.user ();
visitor : Unit -> String = \server: _. Session.visitor ();

greet : Unit -> String = \server: _. case upstream {
  Some url => case Http.get url { Ok response => "\(response.status) \(response.body)"; Err reason => reason };
  None => "no secret"
};

main : (List (Option String), Bool, String) = let {
  first = visitor ();
  signUp ();
  signIn "guess";
  refused = user ();
  signIn "swordfish";
  _ = try signOutAndFail;
  admitted = user ();
  signOut ()
} ([refused, admitted, user ()], visitor () == first, greet ()) end
