// Who is who. Every check is made here, because a client can send anything.

type Credentials = { name : String, password : String };

// The hash of each user's password.
private passwords : Table String String @ server = Table.new ();

private isNameCharacter : String -> Bool = \c. String.contains c "abcdefghijklmnopqrstuvwxyz0123456789_";

signUp : Credentials -> Unit = \server: given. let {
  name = String.toLower (String.trim given.name);
  length = String.length name;
  if length < 2 or length > 20 or not (List.all isNameCharacter (String.toList name))
    then fail "A name has 2 to 20 letters, digits or underscores." else ();
  if String.length given.password < 8 then fail "A password has at least 8 characters." else ();
  if Option.isSome (Table.get passwords name) then fail "That name is taken." else ();
  Table.put passwords name (Password.hash given.password)
} Session.signIn name end;

signIn : Credentials -> Unit = \server: given. let {
  name = String.toLower (String.trim given.name);
  if Limit.allow "sign in as \(name)" 10 600000 then () else fail "That was too many tries. Wait a minute."
} case Table.get passwords name {
    Some hash if Password.verify given.password hash => Session.signIn name;
    _ => fail "The name or the password is wrong."
  }
end;

signOut : Unit -> Unit = \server: _. Session.signOut ();

whoAmI : Unit -> Option String = \server: _. Session.user ();

requireUser : Unit -> String @ server = \_. case Session.user () { Some name => name; None => fail "Sign in first." }
