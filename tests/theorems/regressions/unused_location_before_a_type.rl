// A location that the type does not mention is passed on, even with a type quantifier after it.
data Box = Box ({l m}. forall a. a -client-> a) Int;
box : Int -client-> Box = Box ({l m}. [a]. \client: x. (\l: y. (\m: z. z) y) x);
main : Int = case box 1 { Box same n => same {server client} n }
