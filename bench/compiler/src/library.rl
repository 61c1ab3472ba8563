fold : forall a b. (a -> b -> b) -> b -> List a -> b
  = \step last items. case items { Nil => last; Cons item rest => step item (fold step last rest) };
map : forall a b. (a -> b) -> List a -> List b = \f. fold (\item rest. f item :: rest) [];
keep : forall a. (a -> Bool) -> List a -> List a = \test. fold (\x rest. if test x then x :: rest else rest) [];
length : forall a. List a -> Int = \items. fold (\_ count. count + 1) 0 items;
sum : List Int -> Int = \numbers. fold (\a b. a + b) 0 numbers;
nodes : forall a. Html a -> Int
  = \html. case html { Txt _ => 1; Element _ _ children => 1 + sum (map nodes children) };
