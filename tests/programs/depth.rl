// Long lists, deep recursion, and tail calls that take no stack.
// out: (100000, True, 0, 5000, 5000, Err "the recursion is too deep")

range : Int -> List Int = \n. if n == 0 then [] else n :: range (n - 1);
length : List Int -> Int = \server: items. case items { Nil => 0; Cons _ rest => 1 + length rest };

isEven : Int -> Bool = \n. n == 0 or isOdd (n - 1);
isOdd : Int -> Bool = \n. n != 0 and isEven (n - 1);

data Again = Again (Again -client-> Int -client-> Int);
step : Again -> Int -> Int = \client: again n. if n == 0 then 0 else case again { Again next => next again (n - 1) };

climb : Int -> Int = \client: n. if n == 0 then 0 else 1 + climb (n - 1);
climbVia : Again -> Int -> Int = \client: again n. if n == 0 then 0 else case again { Again next => 1 + next again (n - 1) };

main : (Int, Bool, Int, Int, Int, Result String Int) =
  ( length (range 100000), isEven 1200000, step (Again step) 1200000
  , climb 5000, climbVia (Again climbVia) 5000, try (\_. climb (-1)) )
