// Rows on the server, ordered by key.

/// An empty table. It can only be the value of a top-level binding.
new : forall k v. Unit -> Table k v = \server: nothing. #new_table [];

/// The value under a key.
get : forall k v. Table k v -> k -> Option v = \server: table key. #table_get table key;

/// The value under each key. The database is asked for 256 at a time, which on PostgreSQL is quicker than a loop of `get`s.
getMany : forall k v. Table k v -> List k -> List (Option v) = \server: table keys. #table_get_many table keys;

/// Adds a row, or replaces the one with this key. It is an error if another row has the same key in a unique index.
put : forall k v. Table k v -> k -> v -> Unit = \server: table key value.
  if #has_indexes then #refuse_clash (reindex table key (Some value)) else #table_put table key value;

/// Like `put`, but a clash gives `Err` of the unique index's name, and changes nothing.
tryPut : forall k v. Table k v -> k -> v -> Result String Unit
  = \server: table key value. case reindex table key (Some value) { Some index => Err index; None => Ok () };

/// Removes the row with this key, if there is one.
remove : forall k v. Table k v -> k -> Unit = \server: table key.
  if #has_indexes then #refuse_clash (reindex table key None) else #table_remove table key;

/// Changes, adds or removes the row with this key. `None` is no row.
update : forall k v. Table k v -> k -> (Option v -> Option v) -> Unit
  = \server: table key change. case change (get table key) { Some value => put table key value; None => remove table key };

// An index's name, its kind, its entries, and the function that gives a row's keys.
private type Indexer v = (String, Int, Table Bytes Unit, v -server-> List Bytes);

private reindex : forall k v. Table k v -> k -> Option v -> Option String = \server: table key new.
  case #table_indexers table (Nil [(Indexer v)]) {
    [] => #table_reindex table key new (changes [] None new);
    indexers => #table_reindex table key new (changes indexers (get table key) new)
  };

private changes : forall v. List (Indexer v) -> Option v -> Option v -> List (Indexer v, List Bytes, List Bytes)
  = \server: indexers old new. case indexers {
    [] => [];
    ((_, _, _, keysOf) as indexer) :: rest => let { keys = \row. case row { Some value => keysOf value; None => [] } }
      (indexer, keys old, keys new) :: changes rest old new
    end
  };

/// The number of rows. The database counts their keys, and decodes nothing.
count : forall k v. Table k v -> Int = \server: table. #table_count table;

/// 1, 2, 3 and so on, for each table.
freshId : forall k v. Table k v -> Int = \server: table. #table_fresh_id table;

/// At most `limit` rows with `from <= key < to`, from the lowest key up. `None` is no bound.
range : forall k v. Table k v -> Option k -> Option k -> Int -> List (k, v)
  = \server: table from to limit. #table_range table (from, to, False) limit;

/// The same rows as `range`, from the highest key down.
rangeDown : forall k v. Table k v -> Option k -> Option k -> Int -> List (k, v)
  = \server: table from to limit. #table_range table (from, to, True) limit;
