// The browser's local storage. If it is forbidden or full, these raise an error that `try` can catch.

/// The text under a key.
get : String -> Option String = \client: key. #storage_get key;

/// Keeps the text under a key, for every tab of this origin.
set : String -> String -> Unit = \client: key text. #storage_set key text;

/// Forgets the key, if it is there.
remove : String -> Unit = \client: key. #storage_remove key
