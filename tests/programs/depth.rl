// Long lists, deep recursion, and tail calls that take no stack.
// out: (100000, True, 0)

range : Int -> List Int = \n. if n == 0 then [] else n :: range (n - 1);
length : List Int -> Int = \server: items. case items { Nil => 0; Cons _ rest => 1 + length rest };

isEven : Int -> Bool = \n. n == 0 or isOdd (n - 1);
isOdd : Int -> Bool = \n. n != 0 and isEven (n - 1);

data Again = Again (Again -client-> Int -client-> Int);
step : Again -> Int -> Int = \client: again n. if n == 0 then 0 else case again { Again next => next again (n - 1) };

main : (Int, Bool, Int) = (length (range 100000), isEven 1200000, step (Again step) 1200000)
