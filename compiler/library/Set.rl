// Ordered sets. An item may be anything that `compare` takes.
// A function that is passed in is called on the least item first, except by `foldr`.

// Databases hold this constructor, by name: neither it nor its field can change.

/// Items that all differ. To compare two sets, compare their `toList`s.
opaque data Set k = SetOfKeys (Dict k Unit);

/// The set with no items.
empty : forall k. Set k = SetOfKeys Dict.empty;

/// The set of one item.
singleton : forall k. k -> Set k = \item. SetOfKeys (Dict.singleton item ());

/// The number of items, in O(1) time.
size : forall k. Set k -> Int = \(SetOfKeys items). Dict.size items;

/// Whether there are no items.
isEmpty : forall k. Set k -> Bool = \(SetOfKeys items). Dict.isEmpty items;

/// Whether the item is in the set, in O(log n) time.
member : forall k. k -> Set k -> Bool = \item (SetOfKeys items). Dict.member item items;

/// Adds an item, in O(log n) time.
insert : forall k. k -> Set k -> Set k = \item (SetOfKeys items). SetOfKeys (Dict.insert item () items);

/// Removes an item, if it is there, in O(log n) time.
remove : forall k. k -> Set k -> Set k = \item (SetOfKeys items). SetOfKeys (Dict.remove item items);

/// Combines the items into one value, from the least to the greatest.
foldl : forall k a. (k -> a -> a) -> a -> Set k -> a
  = \step first (SetOfKeys items). Dict.foldl (\item _ state. step item state) first items;

/// Combines the items into one value, from the greatest to the least.
foldr : forall k a. (k -> a -> a) -> a -> Set k -> a
  = \step first (SetOfKeys items). Dict.foldr (\item _ state. step item state) first items;

/// The items, from the least to the greatest.
toList : forall k. Set k -> List k = \(SetOfKeys items). Dict.keys items;

/// The set of a list's items.
fromList : forall k. List k -> Set k = \items. List.foldl insert empty items;

/// The set of the function's results, which may be smaller.
map : forall a b. (a -> b) -> Set a -> Set b = \change set. foldl (\item done. insert (change item) done) empty set;

/// The items that pass the test.
filter : forall k. (k -> Bool) -> Set k -> Set k
  = \test (SetOfKeys items). SetOfKeys (Dict.filter (\item _. test item) items);

/// The items that are in either set.
union : forall k. Set k -> Set k -> Set k = \(SetOfKeys first) (SetOfKeys second). SetOfKeys (Dict.union first second);

/// The items that are in both sets.
intersect : forall k. Set k -> Set k -> Set k
  = \(SetOfKeys first) (SetOfKeys second). SetOfKeys (Dict.intersect first second);

/// The items of the first set that are not in the second.
diff : forall k. Set k -> Set k -> Set k = \(SetOfKeys first) (SetOfKeys second). SetOfKeys (Dict.diff first second);
