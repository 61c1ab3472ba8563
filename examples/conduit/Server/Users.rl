// Accounts, profiles and who follows whom. A session holds the user's id, since a name can change.

import Server.Problem (..);

type User = { username : String, email : String, bio : String, image : String, hash : String };
type Profile = { username : String, bio : String, image : String, following : Bool };
type Changes = { username : Option String, email : Option String, password : Option String, bio : Option String, image : Option String };

users : Table Int User @ server = Table.new ();
byName : Index String Int User = Index.unique users (\user. String.toLower user.username);
byEmail : Index String Int User = Index.unique users (\user. String.toLower user.email);

// The follower, and then the one who is followed.
follows : Table (Int, Int) Unit @ server = Table.new ();

reader : Unit -> Option Int @ server = \server: _. Option.andThen String.toInt (Session.user ());

signedIn : Unit -> Outcome Int @ server = \server: _. Result.fromOption NotSignedIn (reader ());

get : Int -> User @ server = \server: id. Result.orFail (Result.fromOption "there is no such user" (Table.get users id));

idOf : String -> Option Int @ server = \server: name. Option.map Tuple.first (Index.get byName (String.toLower name));

private check : Int -> User -> Option String -> Outcome Unit @ server = \server: id user password. let {
  isFree = \index key. case Index.get index (String.toLower key) { Some (owner, _) => owner == id; None => True }
} require
    [ filled 40 "username" user.username, filled 200 "email" user.email, atMost 2000 "bio" user.bio, atMost 2000 "image" user.image
    , (user.email == "" or String.contains "@" user.email, "email is invalid")
    , (Option.withDefault 8 (Option.map String.length password) >= 8, "password is too short (at least 8 characters)")
    , atMost 1000 "password" (Option.withDefault "" password)
    , (isFree byName user.username, "username has already been taken")
    , (isFree byEmail user.email, "email has already been taken") ]
end;

register : { username : String, email : String, password : String } -> Outcome Int @ server = \server: { username, email, password }.
  let { user = { username, email, bio = "", image = "", hash = "" } }
    if not (Limit.allow "register \(Session.address ())" 30 3600000) then Err TooMany
    else check 0 user (Some password) |> Result.map (\_.
      let { id = Table.freshId users } (Table.put users id { user | hash = Password.hash password }; id) end)
  end;

authenticate : { email : String, password : String } -> Outcome Int @ server = \server: { email, password }.
  if not (Limit.allow "login \(Session.address ())" 60 600000 and Limit.allow "login as \(String.toLower email)" 20 600000) then Err TooMany
  else case Index.get byEmail (String.toLower email) {
    Some (id, user) if Password.verify password user.hash => Ok id;
    _ => Err NotSignedIn
  };

/// A new password ends all the user's sessions.
update : Changes -> Outcome Int @ server = \server: changes. signedIn () |> Result.andThen (\id. let {
  old = get id;
  user = { old
    | username = Option.withDefault old.username changes.username, email = Option.withDefault old.email changes.email
    , bio = Option.withDefault old.bio changes.bio, image = Option.withDefault old.image changes.image }
} check id user changes.password |> Result.map (\_. case changes.password {
    Some password => (Table.put users id { user | hash = Password.hash password }; Session.signOutAll "\(id)"; id);
    None => (Table.put users id user; id)
  })
end);

profileOf : Int -> Profile @ server = \server: id. let {
  { username, bio, image } = get id;
  following = case reader () { Some me => Option.isSome (Table.get follows (me, id)); None => False }
} { username, bio, image, following } end;

private named : String -> Outcome Int @ server = \server: name. Result.fromOption (Missing "profile") (idOf name);

profile : String -> Outcome Profile @ server = \server: name. Result.map profileOf (named name);

setFollowing : Bool -> String -> Outcome Profile @ server = \server: isOn name.
  Result.map2 (\me id. (Table.update follows (me, id) (\_. if isOn then Some () else None); profileOf id)) (signedIn ()) (named name);

followedBy : Int -> List Int @ server
  = \server: id. Rows.between follows (Some (id, 0)) (Some (id + 1, 0)) |> Rows.fold (\((_, other), _) all. other :: all) [];

// A file lasts while state holds it, and its address alone does not.
avatars : Table Int File @ server = Table.new ();

allowAvatar : File.Info -> File.Leave = \server: offered. case reader () {
  Some id if Limit.allow "avatar \(id)" 20 3600000 => File.allow { maxSize = 2000000, contentTypes = ["image/*"], isPublic = True } offered;
  _ => fail "you cannot upload a picture now"
};

setAvatar : File -> Outcome Unit @ server = \server: file. signedIn () |> Result.map (\id.
  let { user = get id; image = Option.withDefault "" (Secret.get "APP_URL") ++ File.url file }
    (Table.put avatars id file; Table.put users id { user | image })
  end);
