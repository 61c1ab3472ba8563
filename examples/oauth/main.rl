// Signs in through another site, by OAuth 2.0's authorization code with `state` and PKCE.

import Html (..);

// The settings come from the environment. APP_URL is the app's public address, with a slash at its end.
setting : String -> String = \server: name. Result.orFail (Result.fromOption "\(name) is not set" (Secret.get name));

// By `state`: the browser that began, and the secret that only it may finish with.
begun : Table String { visitor : String, verifier : String } = Table.new ();
expire : Job String = Job.new (\state. Table.remove begun state);

encode : List (String, String) -> String
  = \pairs. String.join "&" (List.map (\(name, value). "\(name)=\(Url.encode value)") pairs);

ourselves : Unit -> List (String, String)
  = \server: _. [("client_id", setting "OAUTH_CLIENT_ID"), ("redirect_uri", setting "APP_URL" ++ "oauth/callback")];

begin : Web.Route = Web.mayWrite (Web.route "GET" "oauth/begin" (\_. if not (Limit.allow (Session.address ()) 20 600000) then Web.empty 429 else let {
  state = Random.id ();
  verifier = Bytes.toBase64Url (Random.bytes 32);
  challenge = Bytes.toBase64Url (Crypto.sha256 (Bytes.fromString verifier));
  Table.put begun state { visitor = Session.visitor (), verifier };
  Job.after 600000 expire state;
  asked = [("response_type", "code"), ("scope", "openid"), ("state", state), ("code_challenge", challenge), ("code_challenge_method", "S256")]
} Web.redirect "\(setting "OAUTH_AUTHORIZE_URL")?\(encode (ourselves () ++ asked))" end));

callback : Web.Route = Web.mayWrite (Web.route "GET" "oauth/callback" (\request. let {
  state = Option.withDefault "" (Web.query "state" request)
} case (Table.get begun state, Web.query "code" request) {
    // Without the check of the visitor, a stranger could send someone a link that signs them in as the stranger.
    (Some { visitor, verifier }, Some code) if visitor == Session.visitor () =>
      (Table.remove begun state; Session.signIn (identify code verifier); Web.redirect "");
    _ => fail "this sign-in was refused, or has expired"
  }
end));

ask : String -> String -> List (String, String) -> String -> String -> String = \server: method url headers body field.
  case Http.send { method, url, headers = ("accept", "application/json") :: headers, body, timeout = 10000 } {
    Ok response if response.status == 200 => Result.orFail (Json.decode (Json.field field Json.string) response.body);
    _ => fail "the provider has not confirmed this sign-in"
  };

// Gives the provider's id for the user, which, unlike an email address, never passes to someone else.
identify : String -> String -> String = \server: code verifier. let {
  proof = [("grant_type", "authorization_code"), ("code", code), ("code_verifier", verifier), ("client_secret", setting "OAUTH_CLIENT_SECRET")];
  token = ask "POST" (setting "OAUTH_TOKEN_URL") [("content-type", "application/x-www-form-urlencoded")] (encode (ourselves () ++ proof)) "access_token"
} ask "GET" (setting "OAUTH_USER_URL") [("authorization", "Bearer \(token)")] "" "sub" end;

data Msg = Identified (Option String) | SignIn | SignOut;

update : Msg -> Option String -> (Option String, List (Cmd Msg)) = \client: msg user. case msg {
  Identified found => (found, []);
  SignIn => (user, [Url.load "oauth/begin"]);
  SignOut => (user, [Cmd.effect (\server: _. Session.signOut ())])
};

view : Option String -> Html Msg = \client: user. case user {
  Some name => p [] [text "Signed in as \(name). ", button [onClick SignOut] [text "Sign out"]];
  None => button [onClick SignIn] [text "Sign in"]
};

main : App (Option String) Msg = App
  { init = \_. (None, []), view, update
  , subscriptions = \_. [Sub.live (\found. Identified (Result.withDefault None found)) (\server: _. Session.user ()) ()] }
