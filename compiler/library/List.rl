// Linked lists. A function that is passed in is called on the first item first, except by `foldr` and `sortWith`.
// Results are gathered in reverse, so that a long list takes no stack. Compiled code builds them in order.

/// The list of one item.
singleton : forall a. a -> List a = \item. [item];

/// The item, so many times.
repeat : forall a. Int -> a -> List a = \count item. repeatOnto count item [];

private repeatOnto : forall a. Int -> a -> List a -> List a
  = \count item done. if count <= 0 then done else repeatOnto (count - 1) item (item :: done);

/// The numbers from the first to the second, both included: `range 1 3` is `[1, 2, 3]`.
range : Int -> Int -> List Int = \low high. if low > high then [] else rangeOnto low high [];

private rangeOnto : Int -> Int -> List Int -> List Int
  = \low high done. if low == high then low :: done else rangeOnto low (high - 1) (high :: done);

/// Combines the items into one value, from the first to the last: `foldl f z [a, b]` is `f b (f a z)`.
foldl : forall a b. (a -> b -> b) -> b -> List a -> b
  = \step state items. case items { [] => state; item :: rest => foldl step (step item state) rest };

/// Combines the items into one value, from the last to the first: `foldr f z [a, b]` is `f a (f b z)`.
foldr : forall a b. (a -> b -> b) -> b -> List a -> b = \step state items. foldl step state (reverse items);

/// Calls the function on each item, for its effect.
each : forall a. (a -> Unit) -> List a -> Unit
  = \visit items. case items { [] => (); item :: rest => (visit item; each visit rest) };

/// The items in the opposite order.
reverse : forall a. List a -> List a = \items. reverseOnto items [];

private reverseOnto : forall a. List a -> List a -> List a
  = \items done. case items { [] => done; item :: rest => reverseOnto rest (item :: done) };

/// The function's result for each item.
map : forall a b. (a -> b) -> List a -> List b = \change items. mapOnto change items [];

private mapOnto : forall a b. (a -> b) -> List a -> List b -> List b
  = \change items done. case items { [] => reverse done; item :: rest => mapOnto change rest (change item :: done) };

/// Like `map`, and the function also gets the item's index, which starts at 0.
indexedMap : forall a b. (Int -> a -> b) -> List a -> List b = \change items. indexedMapOnto change 0 items [];

private indexedMapOnto : forall a b. (Int -> a -> b) -> Int -> List a -> List b -> List b
  = \change index items done. case items {
    [] => reverse done;
    item :: rest => indexedMapOnto change (index + 1) rest (change index item :: done)
  };

/// Combines the items of two lists in pairs, as far as the shorter goes.
map2 : forall a b c. (a -> b -> c) -> List a -> List b -> List c
  = \combine lefts rights. map2Onto combine lefts rights [];

private map2Onto : forall a b c. (a -> b -> c) -> List a -> List b -> List c -> List c
  = \combine lefts rights done. case (lefts, rights) {
    (left :: moreLefts, right :: moreRights) => map2Onto combine moreLefts moreRights (combine left right :: done);
    _ => reverse done
  };

/// The items that pass the test.
filter : forall a. (a -> Bool) -> List a -> List a = \test items. filterOnto test items [];

private filterOnto : forall a. (a -> Bool) -> List a -> List a -> List a
  = \test items done. case items {
    [] => reverse done;
    item :: rest => if test item then filterOnto test rest (item :: done) else filterOnto test rest done
  };

/// The content of each `Some` that the function gives.
filterMap : forall a b. (a -> Option b) -> List a -> List b = \change items. filterMapOnto change items [];

private filterMapOnto : forall a b. (a -> Option b) -> List a -> List b -> List b
  = \change items done. case items {
    [] => reverse done;
    item :: rest => case change item { Some new => filterMapOnto change rest (new :: done); None => filterMapOnto change rest done }
  };

/// The items that pass the test, and those that do not.
partition : forall a. (a -> Bool) -> List a -> (List a, List a) = \test items. partitionOnto test items [] [];

private partitionOnto : forall a. (a -> Bool) -> List a -> List a -> List a -> (List a, List a)
  = \test items passed failed. case items {
    [] => (reverse passed, reverse failed);
    item :: rest =>
      if test item then partitionOnto test rest (item :: passed) failed
      else partitionOnto test rest passed (item :: failed)
  };

/// The number of items. It walks the whole list.
length : forall a. List a -> Int = \items. countFrom 0 items;

private countFrom : forall a. Int -> List a -> Int
  = \count items. case items { [] => count; _ :: rest => countFrom (count + 1) rest };

/// Whether there are no items.
isEmpty : forall a. List a -> Bool = \items. case items { [] => True; _ => False };

/// Whether some item equals the value.
member : forall a. a -> List a -> Bool = \wanted items. any (\item. item == wanted) items;

/// The first item that passes the test. Later ones are not tested.
find : forall a. (a -> Bool) -> List a -> Option a
  = \test items. case items { [] => None; item :: rest => if test item then Some item else find test rest };

/// Whether some item passes the test. It stops at the first that does.
any : forall a. (a -> Bool) -> List a -> Bool
  = \test items. case items { [] => False; item :: rest => if test item then True else any test rest };

/// Whether every item passes the test. It stops at the first that does not.
all : forall a. (a -> Bool) -> List a -> Bool
  = \test items. case items { [] => True; item :: rest => if test item then all test rest else False };

/// The first list and then the second, as `++` gives.
append : forall a. List a -> List a -> List a = \front back. front ++ back;

/// The items of all the lists, in order.
concat : forall a. List (List a) -> List a = \lists. reverse (foldl reverseOnto [] lists);

/// The items of all the lists that the function gives, in order.
concatMap : forall a b. (a -> List b) -> List a -> List b
  = \expand items. reverse (foldl (\item done. reverseOnto (expand item) done) [] items);

/// Puts the separator between each two items.
intersperse : forall a. a -> List a -> List a
  = \separator items. case items { [] => []; first :: rest => first :: concatMap (\item. [separator, item]) rest };

/// The first item, if there is one.
head : forall a. List a -> Option a = \items. case items { [] => None; item :: _ => Some item };

/// All but the first item, if there is one.
tail : forall a. List a -> Option (List a) = \items. case items { [] => None; _ :: rest => Some rest };

/// The last item, if there is one.
last : forall a. List a -> Option a = \items. case items { [] => None; [item] => Some item; _ :: rest => last rest };

/// The item at an index, if there is one. The first is at 0.
at : forall a. Int -> List a -> Option a = \index items. if index < 0 then None else head (drop index items);

/// The first so many items, or all if there are fewer.
take : forall a. Int -> List a -> List a = \count items. takeOnto count items [];

private takeOnto : forall a. Int -> List a -> List a -> List a
  = \count items done. case items {
    [] => reverse done;
    item :: rest => if count <= 0 then reverse done else takeOnto (count - 1) rest (item :: done)
  };

/// What is left after the first so many items.
drop : forall a. Int -> List a -> List a
  = \count items. case items { [] => []; _ :: rest => if count <= 0 then items else drop (count - 1) rest };

/// Pairs the items of two lists, as far as the shorter goes.
zip : forall a b. List a -> List b -> List (a, b) = \lefts rights. map2 (\left right. (left, right)) lefts rights;

/// The first parts of the pairs, and the second parts.
unzip : forall a b. List (a, b) -> (List a, List b)
  = \pairs. (map (\(left, _). left) pairs, map (\(_, right). right) pairs);

/// Adds the numbers up. For fractions there is `Float.sum`.
sum : List Int -> Int = \numbers. foldl (\number total. total + number) 0 numbers;

/// Multiplies the numbers together.
product : List Int -> Int = \numbers. foldl (\number total. total * number) 1 numbers;

/// The least item, if there is one.
minimum : forall a. List a -> Option a = \items. case items {
  [] => None;
  first :: rest => Some (foldl (\item least. if item < least then item else least) first rest)
};

/// The greatest item, if there is one.
maximum : forall a. List a -> Option a = \items. case items {
  [] => None;
  first :: rest => Some (foldl (\item most. if item > most then item else most) first rest)
};

/// The items from the least to the greatest, in O(n log n) time.
sort : forall a. List a -> List a = \items. sortWith compare items;

/// Sorts by a key, which is computed once for each item. Items with equal keys keep their order.
sortBy : forall a key. (a -> key) -> List a -> List a
  = \keyOf items. items
    |> map (\item. (keyOf item, item))
    |> sortWith (\(left, _) (right, _). compare left right)
    |> map (\(_, item). item);

/// Sorts by a function like `compare`, whose result is above 0 if its arguments must change places.
/// Items that it finds equal keep their order.
sortWith : forall a. (a -> a -> Int) -> List a -> List a = \order items. mergeRuns order (map singleton items) [];

// Merges neighbours, pass after pass, until one run is left.
private mergeRuns : forall a. (a -> a -> Int) -> List (List a) -> List (List a) -> List a
  = \order runs merged. case (runs, merged) {
    (left :: right :: rest, _) => mergeRuns order rest (merge order left right [] :: merged);
    ([], []) => [];
    ([run], []) => run;
    _ => mergeRuns order (reverseOnto merged runs) []
  };

private merge : forall a. (a -> a -> Int) -> List a -> List a -> List a -> List a
  = \order lefts rights done. case lefts {
    [] => reverseOnto done rights;
    left :: moreLefts => case rights {
      [] => reverseOnto done lefts;
      right :: moreRights =>
        if order left right > 0 then merge order lefts moreRights (right :: done)
        else merge order moreLefts rights (left :: done)
    }
  };
