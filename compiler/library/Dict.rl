// Dictionaries, ordered by key. A key may be anything that `compare` takes.
// A function that is passed in is called on the least key first, except by `foldr`.

// A weight-balanced tree, with the parameters 3 and 2. Each node has its size.
// Databases hold these constructors, by name: neither they nor their fields can change.
// A client can send any tree, so each function must end on one that is out of order or out of balance.

/// A value for each of some keys. To compare two, compare their `toList`s.
opaque data Dict k v = DictEmpty | DictNode Int (Dict k v) k v (Dict k v);

/// The dictionary with no entries.
empty : forall k v. Dict k v = DictEmpty;

/// The dictionary with one entry.
singleton : forall k v. k -> v -> Dict k v = \key value. DictNode 1 DictEmpty key value DictEmpty;

/// The number of entries, in O(1) time.
size : forall k v. Dict k v -> Int = \dict. case dict { DictEmpty => 0; DictNode count _ _ _ _ => count };

/// Whether there are no entries.
isEmpty : forall k v. Dict k v -> Bool = \dict. case dict { DictEmpty => True; _ => False };

/// The value under a key, in O(log n) time.
get : forall k v. k -> Dict k v -> Option v = \wanted dict. case dict {
  DictEmpty => None;
  DictNode _ left key value right => case compare wanted key { 0 => Some value; -1 => get wanted left; _ => get wanted right }
};

/// Whether the key has a value.
member : forall k v. k -> Dict k v -> Bool = \key dict. case get key dict { Some _ => True; None => False };

/// Adds an entry, or replaces the one with this key, in O(log n) time.
insert : forall k v. k -> v -> Dict k v -> Dict k v = \newKey newValue dict. case dict {
  DictEmpty => singleton newKey newValue;
  DictNode count left key value right => case compare newKey key {
    0 => DictNode count left newKey newValue right;
    -1 => balance (insert newKey newValue left) key value right;
    _ => balance left key value (insert newKey newValue right)
  }
};

/// Removes the entry with this key, if there is one, in O(log n) time.
remove : forall k v. k -> Dict k v -> Dict k v = \unwanted dict. case dict {
  DictEmpty => dict;
  DictNode _ left key value right => case compare unwanted key {
    0 => join left right;
    -1 => balance (remove unwanted left) key value right;
    _ => balance left key value (remove unwanted right)
  }
};

/// Changes what is under a key, in O(log n) time. `None` stands for no entry, both before and after.
update : forall k v. k -> (Option v -> Option v) -> Dict k v -> Dict k v
  = \key change dict. case change (get key dict) { Some value => insert key value dict; None => remove key dict };

/// Combines the entries into one value, from the least key to the greatest.
foldl : forall k v a. (k -> v -> a -> a) -> a -> Dict k v -> a = \step state dict. case dict {
  DictEmpty => state;
  DictNode _ left key value right => let { before = foldl step state left } foldl step (step key value before) right end
};

/// Combines the entries into one value, from the greatest key to the least.
foldr : forall k v a. (k -> v -> a -> a) -> a -> Dict k v -> a = \step state dict. case dict {
  DictEmpty => state;
  DictNode _ left key value right => let { after = foldr step state right } foldr step (step key value after) left end
};

/// The entries, from the least key to the greatest.
toList : forall k v. Dict k v -> List (k, v) = \dict. foldr (\key value rest. (key, value) :: rest) [] dict;

/// The dictionary with these entries. Of two with the same key, the later wins.
fromList : forall k v. List (k, v) -> Dict k v
  = \entries. List.foldl (\(key, value) dict. insert key value dict) DictEmpty entries;

/// The keys, from the least to the greatest.
keys : forall k v. Dict k v -> List k = \dict. foldr (\key _ rest. key :: rest) [] dict;

/// The values, in the order of their keys.
values : forall k v. Dict k v -> List v = \dict. foldr (\_ value rest. value :: rest) [] dict;

/// Changes each value, by a function that also gets its key.
map : forall k a b. (k -> a -> b) -> Dict k a -> Dict k b = \change dict. case dict {
  DictEmpty => DictEmpty;
  DictNode count left key value right => DictNode count (map change left) key (change key value) (map change right)
};

/// The entries that pass the test, in O(n) time.
filter : forall k v. (k -> v -> Bool) -> Dict k v -> Dict k v = \test dict. case dict {
  DictEmpty => dict;
  DictNode _ left key value right => let { less = filter test left; passes = test key value; more = filter test right }
    if passes then link less key value more else join less more
  end
};

/// The entries of both. Where both have a key, the first's value wins. It inserts the smaller into the larger.
union : forall k v. Dict k v -> Dict k v -> Dict k v = \first second.
  if size first <= size second then foldl insert second first
  else foldl (\key value dict. if member key dict then dict else insert key value dict) first second;

/// The entries of the first whose keys the second has too.
intersect : forall k a b. Dict k a -> Dict k b -> Dict k a = \first second. filter (\key _. member key second) first;

/// The entries of the first whose keys the second lacks.
diff : forall k a b. Dict k a -> Dict k b -> Dict k a = \first second. filter (\key _. not (member key second)) first;

private node : forall k v. Dict k v -> k -> v -> Dict k v -> Dict k v
  = \left key value right. DictNode (size left + 1 + size right) left key value right;

private outweighs : Int -> Int -> Bool = \heavy light. heavy + 1 > 3 * (light + 1);

// A node whose sides were in balance until one gained or lost an entry.
private balance : forall k v. Dict k v -> k -> v -> Dict k v -> Dict k v = \left key value right.
  let { leftSize = size left; rightSize = size right }
    if outweighs rightSize leftSize then rotateLeft left key value right
    else if outweighs leftSize rightSize then rotateRight left key value right
    else DictNode (leftSize + 1 + rightSize) left key value right
  end;

private rotateLeft : forall k v. Dict k v -> k -> v -> Dict k v -> Dict k v = \left key value right. case right {
  DictEmpty => node left key value right;
  DictNode _ inner upKey upValue outer => case (size inner + 1 >= 2 * (size outer + 1), inner) {
    (True, DictNode _ less midKey midValue more) =>
      node (node left key value less) midKey midValue (node more upKey upValue outer);
    _ => node (node left key value inner) upKey upValue outer
  }
};

private rotateRight : forall k v. Dict k v -> k -> v -> Dict k v -> Dict k v = \left key value right. case left {
  DictEmpty => node left key value right;
  DictNode _ outer upKey upValue inner => case (size inner + 1 >= 2 * (size outer + 1), inner) {
    (True, DictNode _ less midKey midValue more) =>
      node (node outer upKey upValue less) midKey midValue (node more key value right);
    _ => node outer upKey upValue (node inner key value right)
  }
};

// A node whose sides may have any sizes.
private link : forall k v. Dict k v -> k -> v -> Dict k v -> Dict k v = \left key value right.
  case (outweighs (size left) (size right), left, outweighs (size right) (size left), right) {
    (True, DictNode _ outer upKey upValue inner, _, _) => balance outer upKey upValue (link inner key value right);
    (_, _, True, DictNode _ inner upKey upValue outer) => balance (link left key value inner) upKey upValue outer;
    _ => node left key value right
  };

// Two trees of any sizes, with no entry between them.
private join : forall k v. Dict k v -> Dict k v -> Dict k v
  = \left right. case takeLeast right { None => left; Some (key, value, rest) => link left key value rest };

private takeLeast : forall k v. Dict k v -> Option (k, v, Dict k v) = \dict. case dict {
  DictEmpty => None;
  DictNode _ left key value right => case takeLeast left {
    None => Some (key, value, right);
    Some (leastKey, leastValue, rest) => Some (leastKey, leastValue, balance rest key value right)
  }
};
