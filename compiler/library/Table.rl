// Rows on the server, ordered by key.

/// An empty table. It can only be the value of a top-level binding.
new : forall k v. Unit -> Table k v = \server: nothing. #new_table [];

/// The value under a key.
get : forall k v. Table k v -> k -> Option v = \server: table key. #table_get table key;

/// Adds a row, or replaces the one with this key.
put : forall k v. Table k v -> k -> v -> Unit = \server: table key value. #table_put table key value;

/// Removes the row with this key, if there is one.
remove : forall k v. Table k v -> k -> Unit = \server: table key. #table_remove table key;

/// 1, 2, 3 and so on, for each table.
freshId : forall k v. Table k v -> Int = \server: table. #table_fresh_id table;

/// At most `limit` rows with `from <= key < to`, from the lowest key up. `None` is no bound.
range : forall k v. Table k v -> Option k -> Option k -> Int -> List (k, v)
  = \server: table from to limit. #table_range table (from, to, False) limit;

/// The same rows as `range`, from the highest key down.
rangeDown : forall k v. Table k v -> Option k -> Option k -> Int -> List (k, v)
  = \server: table from to limit. #table_range table (from, to, True) limit;
