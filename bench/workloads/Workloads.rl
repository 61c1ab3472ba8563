// Each takes a size, and gives a checksum. `peer.rs` and `peer.js` have the same algorithms.

integers : Int -> Int = \n. if n < 2 then n else integers (n - 1) + integers (n - 2);

lists : Int -> Int -> Int = \length rounds. repeat rounds (\round.
  List.range 1 length |> List.map (\n. n * round) |> List.filter (\n. n % 3 != 0) |> List.foldl (\n sum. sum + n) 0);

data Colour = Red | Black;
data Tree = Leaf | Node Colour Tree Int Tree;

private balance : Colour -> Tree -> Int -> Tree -> Tree = \colour left key right. case (colour, left, right) {
  (Black, Node Red (Node Red a x b) y c, _) => Node Red (Node Black a x b) y (Node Black c key right);
  (Black, Node Red a x (Node Red b y c), _) => Node Red (Node Black a x b) y (Node Black c key right);
  (Black, _, Node Red (Node Red b y c) z d) => Node Red (Node Black left key b) y (Node Black c z d);
  (Black, _, Node Red b y (Node Red c z d)) => Node Red (Node Black left key b) y (Node Black c z d);
  _ => Node colour left key right
};

private add : Int -> Tree -> Tree = \new tree. case tree {
  Leaf => Node Red Leaf new Leaf;
  Node colour left key right =>
    if new < key then balance colour (add new left) key right
    else if new > key then balance colour left key (add new right)
    else tree
};

private insert : Int -> Tree -> Tree = \new tree. case add new tree { Node _ left key right => Node Black left key right; Leaf => Leaf };

private contains : Int -> Tree -> Bool = \wanted tree. case tree {
  Leaf => False;
  Node _ left key right => if wanted < key then contains wanted left else wanted == key or contains wanted right
};

private grow : Int -> Tree -> Tree = \n tree. if n == 0 then tree else grow (n - 1) (insert (n * 7919 % 1000003) tree);

tree : Int -> Int = \size. let { grown = grow size Leaf } repeat size (\n. if contains (n * 5) grown then 1 else 0) end;

private compose : (Int -> Int) -> (Int -> Int) -> Int -> Int = \first second. let { both = \n. second (first n) } both end;

private chain : Int -> Int -> Int -> Int = \depth step.
  if depth == 0 then (if step % 2 == 0 then \n. n + step else \n. n * 3 % 1000003)
  else compose (chain (depth - 1) (step + 1)) (chain (depth - 1) (step * 2));

closures : Int -> Int = \rounds. repeat rounds (\round. let { f = chain 10 round } f 1 + f 2 + f 3 + f 4 end);

strings : Int -> Int = \rounds. repeat rounds (\round.
  List.range 1 1000 |> List.map (\n. "item \(n * round) of \(round)") |> String.join ","
    |> String.split " " |> List.filter (String.contains "7") |> List.foldl (\word all. all ++ word) "" |> String.byteSize);

private repeat : Int -> (Int -> Int) -> Int = \count work. let {
  from = \n sum. if n > count then sum else from (n + 1) (sum + work n)
} from 1 0 end
