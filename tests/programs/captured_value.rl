// A top-level value with effects is the client's, and server code gets it as a capture.
// in: Ada
// out: asking
// out: "Hello, Ada! x42"

name : String = let { _ : Unit = print "asking\n" } read () end;
double : Int -> Int = \client: n. n * 2;
answer : Int = double 21;
suffix : String @ server = concat " x" (intToString answer);

decorate : String -> String = \text. concat text (concat name "!");
greet : Unit -> String = \server: _. concat (decorate "Hello, ") suffix;

main : String = greet ()
