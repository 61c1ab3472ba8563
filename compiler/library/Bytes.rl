// Sequences of bytes, which can be compared, cross between the tiers, be stored, and be a table's key.

/// The number of bytes, in O(1) time.
size : Bytes -> Int = \bytes. #bytes_size bytes;

/// The text in UTF-8.
fromString : String -> Bytes = \text. #bytes_from_string text;

/// The text that the bytes are, or `None` if they are not UTF-8.
toString : Bytes -> Option String = \bytes. #bytes_to_string bytes;

/// A byte for each number. One that is not between 0 and 255 is an error.
fromList : List Int -> Bytes = \numbers. #bytes_from_list numbers;

/// Each byte as a number from 0 to 255.
toList : Bytes -> List Int = \bytes. #bytes_to_list bytes;

/// All the parts, one after another.
concat : List Bytes -> Bytes = \parts. #bytes_concat parts;

/// The bytes from the first position up to the second, which is left out. A negative position counts from the end.
slice : Int -> Int -> Bytes -> Bytes = \from to bytes. #bytes_slice from to bytes;

/// Two hexadecimal digits for each byte, in lower case.
toHex : Bytes -> String = \bytes. #bytes_to_hex bytes;

/// Reads pairs of hexadecimal digits, in either case.
fromHex : String -> Option Bytes = \text. #bytes_from_hex text;

/// The bytes in base64, with padding.
toBase64 : Bytes -> String = \bytes. #bytes_to_base64 False bytes;

/// The bytes in the base64 of URLs and tokens, which has `-` and `_`, and no padding.
toBase64Url : Bytes -> String = \bytes. #bytes_to_base64 True bytes;

/// Reads either kind of base64, with or without its padding.
fromBase64 : String -> Option Bytes = \text. #bytes_from_base64 text;
