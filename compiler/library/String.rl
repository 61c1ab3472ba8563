// Unicode text. Lengths and positions count graphemes, which are what a reader takes for characters.
// Searching, like `==`, compares code points: `normalize` first if two spellings of a letter should match.

/// Whether it is `""`.
isEmpty : String -> Bool = \text. text == "";

/// The number of graphemes. It reads the whole text.
length : String -> Int = \text. #string_length text;

/// The number of bytes in UTF-8. A grapheme can be of any size, so this is the measure for a limit on storage.
byteSize : String -> Int = \text. #string_byte_size text;

/// The graphemes from the first position up to, but without, the second. A negative position counts from the
/// end: `slice 1 (-1) "abcd"` is `"bc"`.
slice : Int -> Int -> String -> String = \from to text. #string_slice from to text;

/// The first so many graphemes.
left : Int -> String -> String = \count text. if count <= 0 then "" else slice 0 count text;

/// The last so many graphemes.
right : Int -> String -> String = \count text. if count <= 0 then "" else slice (-count) (byteSize text) text;

/// All but the first so many graphemes.
dropLeft : Int -> String -> String = \count text. if count <= 0 then text else slice count (byteSize text) text;

/// All but the last so many graphemes.
dropRight : Int -> String -> String = \count text. if count <= 0 then text else slice 0 (-count) text;

/// The graphemes in the opposite order.
reverse : String -> String = \text. #string_reverse text;

/// Each grapheme as a string. `concat` puts them together again.
toList : String -> List String = \text. #string_to_list text;

/// Puts the filler before the text, as often as it takes to reach a length: `padLeft 3 "0" "7"` is `"007"`.
padLeft : Int -> String -> String -> String = \width filler text. padding width filler text ++ text;

/// Puts the filler after the text, as often as it takes to reach a length.
padRight : Int -> String -> String -> String = \width filler text. text ++ padding width filler text;

private padding : Int -> String -> String -> String = \width filler text. let { present = length text }
  if width <= present then "" else left (width - present) (repeat (width - present) filler)
end;

/// The text without white space at either end.
trim : String -> String = \text. trimLeft (trimRight text);

/// The text without white space at its start.
trimLeft : String -> String = \text. #string_trim_left text;

/// The text without white space at its end.
trimRight : String -> String = \text. #string_trim_right text;

/// The text in capitals, by the rules that hold for no language in particular: `"ß"` becomes `"SS"`.
toUpper : String -> String = \text. #string_to_upper text;

/// The text in small letters, by the rules that hold for no language in particular.
toLower : String -> String = \text. #string_to_lower text;

/// The text in Unicode's form NFC, in which a letter with an accent has only one spelling.
normalize : String -> String = \text. #string_normalize text;

/// The first text and then the second, as `++` gives.
append : String -> String -> String = \front back. front ++ back;

/// All the texts, one after another.
concat : List String -> String = \parts. join "" parts;

/// All the texts, with the separator between each two.
join : String -> List String -> String = \separator parts. #string_join separator parts;

/// The text, so many times.
repeat : Int -> String -> String = \count text. #string_repeat count text;

/// The parts between the separators: `split "," "a,,b"` is `["a", "", "b"]`. An empty separator is found
/// nowhere: see `toList`.
split : String -> String -> List String = \separator text. #string_split separator text;

/// The parts between the line endings, which are LF, CRLF and CR. After a final one comes an empty line.
lines : String -> List String = \text. text |> replace "\r\n" "\n" |> replace "\r" "\n" |> split "\n";

/// The parts between runs of white space. None is empty.
words : String -> List String = \text. #string_words text;

/// Replaces each occurrence of the first text by the second, from left to right. An empty text is found nowhere.
replace : String -> String -> String -> String = \old new text. join new (split old text);

/// Whether the first text occurs in the second.
contains : String -> String -> Bool = \part text. #string_contains part text;

/// Whether the second text begins with the first.
startsWith : String -> String -> Bool = \prefix text. #string_starts_with prefix text;

/// Whether the second text ends with the first.
endsWith : String -> String -> Bool = \suffix text. #string_ends_with suffix text;

/// The number of each code point.
toCodePoints : String -> List Int = \text. #string_to_code_points text;

/// The text with these code points. A number that is no Unicode scalar value becomes U+FFFD.
fromCodePoints : List Int -> String = \numbers. #string_from_code_points numbers;

/// The same as `Int.parse`.
toInt : String -> Option Int = \text. #int_parse text;

/// The same as `Int.toString`.
fromInt : Int -> String = \number. #int_to_string number;

/// The same as `Float.parse`.
toFloat : String -> Option Float = \text. #float_parse text;

/// The same as `Float.toString`.
fromFloat : Float -> String = \number. #float_to_string number;
