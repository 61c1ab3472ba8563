// Full-text search. A search is a top-level value, which only server code can name.

/// The rows of a `Table k v`, by their words.
opaque data Search k v = Search (Table k v) (Table Bytes Unit);

/// Declares a search by a pure function, which gives the texts of a row.
on : forall k v. Table k v -> (v -> List String) -> Search k v
  = \server: table textsOf. Search table (#index_declare table (#declared_name) 2 (\server: row. #search_keys (textsOf row)));

/// The best so many of the rows that have all the query's words, with their keys. The last word may be a beginning.
find : forall k v. Search k v -> String -> Int -> List (k, v) = \server: search query limit. (page search query 0 limit).rows;

/// Like `find`, but it passes over the best so many first, and counts all that match.
page : forall k v. Search k v -> String -> Int -> Int -> { rows : List (k, v), total : Int }
  = \server: (Search table entries) query skipped limit.
    case #search_find table entries query skipped limit { (total, rows) => { rows, total } };
