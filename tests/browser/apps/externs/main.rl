// Every shape of value, to each kind of extern and back, and every way for one to go wrong.

import Parts.Shapes (..);

extern echo : Sample -client-> Sample = "outside.js";
extern show : Sample -client-> Unit -client-> String = "outside.js";
extern later : Unit -client-> Int = "outside.js";
extern throws : Unit -client-> Unit = "outside.js";
extern rejects : Unit -client-> Unit = "outside.js";
extern missing : Unit -client-> Unit = "outside.js";
extern asInt : String -client-> Int = "outside.js" "parse";
extern asPair : String -client-> (Int, Int) = "outside.js" "parse";
extern asShape : String -client-> Shape = "outside.js" "parse";
extern asRecord : String -client-> { a : Int, b : Option Int } = "outside.js" "parse";
extern fromInt : Int -client-> Int = "outside.js" "echo";
extern bytesInBrowser : Bytes -client-> Bytes = "outside.js" "reversed";
extern depth : Shape -client-> Unit = "outside.js" "echo";

outcome : forall a. (a -> String) -> (Unit -> a) -> Unit = \describe work.
  print (case try work { Ok value => describe value; Err message => message } ++ "\n");

failure : forall a. (Unit -> a) -> Unit = \work. outcome (\_. "no failure") work;

same : (Sample -> Sample) -> Unit = \through. outcome (\back. if back == sample then "same" else "changed") (\_. through sample);

nest : Int -> Shape = \n. if n == 0 then Dot else Group [nest (n - 1)];

main : Unit = (
  same echo;
  same rustInBrowser;
  same (\value. rustOnServer value);
  outcome (\text. text) (\_. show sample ());
  outcome (\n. "\(n)") (\_. later ());
  outcome (\n. "\(n)") (\_. add 9007199254740992 1);
  outcome (\{ a, b }. "\(a) \(if b == None then "none" else "some")") (\_. asRecord "{\"a\": 1, \"c\": 2}");
  outcome Bytes.toHex (\_. bytesOnServer (bytesInBrowser (Bytes.fromList [0, 255])));
  failure throws;
  failure rejects;
  failure missing;
  failure (\_. asInt "1.5");
  failure (\_. asInt "\"1\"");
  failure (\_. asPair "[1, 2, 3]");
  failure (\_. asShape "\"Square\"");
  failure (\_. asRecord "{}");
  failure (\_. fromInt 9007199254740993);
  failure (\_. depth (nest 300));
  failure (\_. panics ());
  failure (\_. notText 1 2);
  failure (\_. small 300)
)
