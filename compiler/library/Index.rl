// Other ways to find a table's rows. An index is a top-level value, which only server code can name.

/// The rows of a `Table k v`, by keys of type `i`.
opaque data Index i k v = Index (Table k v) (Table Bytes Unit) Bytes;

/// Declares an index by a pure function, which gives any number of keys for a row.
on : forall i k v. Table k v -> (v -> List i) -> Index i k v = \server: table keysOf. declare (#declared_name) 0 table keysOf;

/// Declares an index with one key for each row.
by : forall i k v. Table k v -> (v -> i) -> Index i k v
  = \server: table keyOf. declare (#declared_name) 0 table (\row. [keyOf row]);

/// Declares an index with one key for each row, which no two rows may share.
unique : forall i k v. Table k v -> (v -> i) -> Index i k v
  = \server: table keyOf. declare (#declared_name) 1 table (\row. [keyOf row]);

/// Like `unique`, for rows that may have no key, or several.
uniqueOn : forall i k v. Table k v -> (v -> List i) -> Index i k v
  = \server: table keysOf. declare (#declared_name) 1 table keysOf;

private declare : forall i k v. String -> Int -> Table k v -> (v -> List i) -> Index i k v = \server: name kind table keysOf.
  Index table (#index_declare table name kind (\server: row. List.map (\key. #index_key key) (keysOf row))) (Bytes.fromList []);

/// The first row that has this key, with its own key.
get : forall i k v. Index i k v -> i -> Option (k, v) = \server: index key. Rows.first (equal index key);

/// The rows that have this key.
equal : forall i k v. Index i k v -> i -> Rows Unit k v = \server: index key. all (narrow key index);

/// Every row, once for each of its keys.
all : forall i k v. Index i k v -> Rows i k v = \server: index. between index None None;

/// The rows with `from <= key < to`, once for each such key. `None` is no bound.
between : forall i k v. Index i k v -> Option i -> Option i -> Rows i k v = \server: (Index table entries prefix) from to.
  Rows._within table (Some entries) prefix (Option.map (\key. #index_key key) from) (Option.map (\key. #index_key key) to);

/// The part of an index whose keys are pairs that begin with this value, as an index by their second parts.
within : forall a b k v. Index (a, b) k v -> a -> Index b k v = \server: index first. narrow first index;

/// `within`, for keys of three parts.
within3 : forall a b c k v. Index (a, b, c) k v -> a -> Index (b, c) k v = \server: index first. narrow first index;

/// `within`, for keys of four parts.
within4 : forall a b c d k v. Index (a, b, c, d) k v -> a -> Index (b, c, d) k v = \server: index first. narrow first index;

private narrow : forall a i j k v. a -> Index i k v -> Index j k v
  = \server: first (Index table entries prefix). Index table entries (Bytes.concat [prefix, #index_key first]);
