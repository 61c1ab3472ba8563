// Hashes and signatures. Only server code can name these. For passwords, use `Password`.

/// The SHA-256 hash, which has 32 bytes.
sha256 : Bytes -> Bytes @ server = \server: message. #crypto_sha256 message;

/// The HMAC with SHA-256, of a key and then a message.
hmacSha256 : Bytes -> Bytes -> Bytes @ server = \server: key message. #crypto_hmac_sha256 key message;

/// Whether the bytes are the same, in a time that depends on their lengths alone. Check a signature with this, since
/// the time that `==` takes tells how much of a guess was right.
equal : Bytes -> Bytes -> Bool @ server = \server: left right. #crypto_equal left right;
