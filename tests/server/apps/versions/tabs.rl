// The first of two builds whose tabs talk to each other's servers. The test makes the second.

data Mood = Calm | Cross Int;
data Size = Small | Large;

count : Ref {server} Int = ref 0;

bump : Mood -> List Mood = \server: mood. (count := !count + 1; [mood, Cross (!count)]);
total : Unit -> Int = \server: _. !count;
erase : Unit -> Unit = \server: _. count := 0;
measure : Size -> Int = \server: _. 1;
permit : String -> (Unit -server-> Int) = \server: password. if password == "" then fail "no" else \server: _. String.length password;
newCell : Mood -> Ref {server} Mood = \server: mood. ref mood;
confirmed : Unit -> Int = \server: _. (\client: _. 1) () + 1;

main : Int = let {
  _ = bump Calm;
  _ = print "";
  uses = [\client: _. erase (), \client: _. print "\(total ())", \client: _. print "\(measure Small)", \client: _. print "\(confirmed ())"];
  cell = newCell Calm;
  _ = print "";
  held = permit "x"
} (List.each (\use. use ()) uses; print (show (!cell)); print "\(!count)"; held ()) end
