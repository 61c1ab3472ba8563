// Calls in both directions, with effects in the order of the source.
// out: client, server, back at the client, server again
// out: (25, [3, 2, 1])

say : forall a. String -> a -> a = \text value. let { _ : Unit = print text } value end;

relay : (Int -client-> Int) -server-> Int
  = \back. say "server again\n" (back (say "server, " 2) + 5);

down : Int -> List Int = \client: n. if n == 0 then [] else n :: up (n - 1);
up : Int -> List Int = \server: n. if n == 0 then [] else n :: down (n - 1);

main : (Int, List Int) = (relay (say "client, " (\n. say "back at the client, " (n * 10))), down 3)
