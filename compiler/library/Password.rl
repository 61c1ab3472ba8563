// Password hashing with Argon2id. Only server code can name these.

/// A hash to store in place of the password. Each has a new salt, so no two are equal.
hash : String -> String @ server = \server: password. #password_hash password;

/// Whether the password, which comes first, is the one that the hash was made from.
verify : String -> String -> Bool @ server = \server: password stored. #password_verify password stored;
