// Live queries, sessions, passwords, secrets and outbound requests.

// What live queries watch. Each prints, so that its runs can be counted.

counter : Ref {server} Int = ref 0;
rows : Table Int String = Table.new ();
boxes : Table Int (Ref {server} Int) = Table.new ();

increment : Unit -> Int = \server: _. let { counter := !counter + 1 } !counter end;
count : Unit -> Int = \server: _. !counter;
tens : Unit -> Int = \server: _. let { print "tens\n" } !counter / 10 end;
inverse : Unit -> Int = \server: _. 6 / !counter;

put : (Int, String) -> Unit = \server: row. case row { (key, value) => Table.put rows key value };
remove : Int -> Unit = \server: key. Table.remove rows key;
row : Int -> Option String = \server: key. let { print "row\n" } Table.get rows key end;
page : (Int, Int, Int) -> List (Int, String) = \server: bounds.
  case bounds { (from, to, limit) => let { print "page\n" } Table.range rows (Some from) (Some to) limit end };
latest : Unit -> List (Int, String) = \server: _. let { print "latest\n" } Table.rangeDown rows None None 1 end;

fill : (Int, Int) -> Unit = \server: span.
  case span { (from, to) => if from >= to then () else let { Table.put rows from "filled" } fill (from + 1, to) end };
tryInverse : Int -> Bool = \server: top. Result.isOk (try (\_. top / !counter));
tryWrite : Int -> Bool = \server: key. Result.isOk (try (\_. Table.remove rows key));
present : Int -> Int = \server: below.
  if below == 0 then 0 else (if Table.get rows (below - 1) == None then 0 else 1) + present (below - 1);

doubled : Int -> String -> String = \times text. if times == 0 then text else doubled (times - 1) (text ++ text);
bulky : Unit -> (Int, String) = \server: _. let { print "bulky\n" } (!counter, doubled 20 "\(!counter % 10)") end;
spin : Int -> Int = \server: n. if n == 0 then 0 else spin (n - 1);

stow : Int -> Unit = \server: content. Table.put boxes 0 (ref content);
unstow : Unit -> Unit = \server: _. Table.remove boxes 0;
stowed : Unit -> (Int, Option (Ref {server} Int)) = \server: _. (!counter / 10, Table.get boxes 0);
newCell : Int -> Ref {server} Int = \server: content. ref content;
readCell : Ref {server} Int -> Int = \server: cell. !cell;

confirm : Int -> Int = \client: amount. amount;
addConfirmed : Int -> Int = \server: amount. let { agreed = confirm amount; counter := !counter + agreed } !counter end;

// Sessions.

accounts : Table String String = Table.new ();
diaries : Table String String = Table.new ();

signUp : (String, String) -> String = \server: account. case account {
  (name, password) => let { hash = Password.hash password; Table.put accounts name hash } hash end
};
signIn : (String, String) -> Bool = \server: account. case account {
  (name, password) => case Table.get accounts name {
    Some hash => Password.verify password hash and let { Session.signIn name } True end;
    None => False
  }
};
become : String -> Option String = \server: name. let { Session.signIn name } Session.user () end;
becomeAndFail : String -> Unit = \server: name. let { Session.signIn name } fail "no" end;
becomeInVain : String -> Option String = \server: name. let { _ = try (\_. becomeAndFail name) } Session.user () end;
signOut : Unit -> Option String = \server: _. let { Session.signOut () } Session.user () end;
user : Unit -> Option String = \server: _. Session.user ();
visitor : Unit -> String = \server: _. Session.visitor ();

write : String -> Unit = \server: entry.
  case Session.user () { Some name => Table.put diaries name entry; None => fail "sign in first" };
diary : Unit -> Option String = \server: _.
  case Session.user () { Some name => Table.get diaries name; None => None };

// What a shared live query must keep apart.

address : Unit -> String = \server: _. Session.address ();
chance : Unit -> String = \server: _. Random.id ();
diaryOnceCounted : Unit -> Option String = \server: _.
  if !counter == 0 then None else Result.withDefault None (try diary);
sealedDiary : Unit -> (Int, Unit -server-> Option String) = \server: _.
  let { entry = diary () } (!counter, \server: _. entry) end;
several : List Int -> List (Option String) = \server: keys. Table.getMany rows keys;
// The last of the rows that it reads is the one that it changes.
extendLast : Int -> Unit = \server: last. let { found = several (List.range 0 last) }
  Table.put rows last (Option.withDefault "" (Option.withDefault None (List.at last found)) ++ "+")
end;

// It would fail, or miss a row, if it took any for absent.
extendEach : Int -> Unit = \server: last. List.each (\key. case Table.get rows key {
  Some value => Table.put rows key (value ++ "+");
  None => if key % 2 == 0 then fail "no row \(key)" else ()
}) (List.range 0 last);
// The second range depends on the rows that are got, and the first does not.
recount : Int -> (Int, Int) = \server: below. let { all = List.length (Table.range rows None None 1000) }
  (all, List.length (Table.range rows None (Some (present below)) 1000))
end;
// Each row's length is the key of the next.
follow : Int -> List Int = \server: key.
  case Table.get rows key { Some value => key :: follow (String.length value); None => [] };

// Each takes a row only if its rival's is absent. One gets that row, and the other reads a range.
take : (Int, Int) -> Bool = \server: (own, rival).
  Table.get rows rival == None and (Table.put rows own "taken"; True);
takeByRange : (Int, Int) -> Bool = \server: (own, rival).
  Table.range rows (Some rival) (Some (rival + 1)) 1 == [] and (Table.put rows own "taken"; True);

// Secrets and requests.

key : Option String @ server = Secret.get "CLUB_KEY";
secrets : String -> (Option String, Option String) = \server: name. (key, Secret.get name);

fetch : String -> Result String (Int, String) = \server: url.
  case Http.get url { Ok response => Ok (response.status, response.body); Err reason => Err reason };
post : String -> Result String Http.Response = \server: url. Http.post url "text/plain" "thé";
send : (String, String, List (String, String), Int) -> Result String (Int, String) = \server: request. case request {
  (method, url, headers, timeout) =>
    case Http.send { method = method, url = url, headers = headers, body = "", timeout = timeout } {
      Ok response => Ok (response.status, response.body);
      Err reason => Err reason
    }
};

// Adds 1 before the request and 100 after it.
around : (String, Int) -> (Int, Result String (Int, String)) = \server: target. case target {
  (url, timeout) => let {
    kept = ref 100;
    counter := !counter + 1;
    outcome = send ("GET", url, [], timeout);
    counter := !counter + !kept
  } (!counter, outcome) end
};

// Signs in between two requests, and fails in a `try` that spans them.
relay : String -> (Result String Unit, Int, Option String) = \server: url. let {
  failed = try (\_. let {
    _ = fetch url;
    _ = become "ada";
    counter := 1;
    _ = fetch url;
    counter := !counter + 1
  } fail "late" end)
} (failed, !counter, Session.user ()) end;

// Naming a function here makes it an entry point. The write keeps the optimiser from dropping them.
offer : forall a. a -> Unit = \client: functions. ref functions := functions;

main : Unit = offer
  ( (increment, count, tens, inverse, (tryInverse, tryWrite), put, remove, row, page, latest, fill, present, bulky, spin)
  , (stow, unstow, stowed, newCell, readCell, addConfirmed)
  , (signUp, signIn, become, becomeAndFail, becomeInVain, signOut, user, visitor, write, diary)
  , (address, chance, diaryOnceCounted, sealedDiary, several, extendLast, extendEach, recount, follow)
  , (take, takeByRange)
  , (secrets, fetch, post, send, around, relay) )
