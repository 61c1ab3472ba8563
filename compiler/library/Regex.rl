// Regular expressions, in the syntax of Rust's `regex` crate. Only server code can name these. The pattern is the
// first argument, and one that is not valid is an error.

/// The text that matched, and that of each group in parentheses. A group that took no part is `None`.
type Match = { text : String, groups : List (Option String) };

/// Whether the pattern matches anywhere in the text. To match all of it, put the pattern between `^` and `$`.
matches : String -> String -> Bool @ server = \server: pattern text. #regex_matches pattern text;

/// The first match.
find : String -> String -> Option Match @ server
  = \server: pattern whole. case #regex_find pattern 1 whole { (_, text, groups) :: _ => Some { text, groups }; [] => None };

/// Every match, from left to right. No two overlap.
findAll : String -> String -> List Match @ server
  = \server: pattern whole. List.map (\(_, text, groups). { text, groups }) (search pattern whole);

private search : String -> String -> List (String, String, List (Option String)) @ server
  = \server: pattern text. #regex_find pattern 9223372036854775807 text;

/// Replaces every match by what the function gives for it.
replace : String -> (Match -> String) -> String -> String @ server = \server: pattern replacement whole. let {
  found = search pattern whole;
  passed = List.foldl (\(before, text, _) size. size + String.byteSize before + String.byteSize text) 0 found;
  rest = Bytes.fromString whole |> Bytes.slice passed (String.byteSize whole) |> Bytes.toString;
  pieces = List.concatMap (\(before, text, groups). [before, replacement { text, groups }]) found
} String.concat pieces ++ Option.withDefault "" rest end;

/// The parts of the text between the matches.
split : String -> String -> List String @ server = \server: pattern text. #regex_split pattern text;

/// A pattern that matches just this text.
escape : String -> String @ server = \server: text. #regex_escape text;

/// What is wrong with a pattern, if anything is.
problem : String -> Option String @ server = \server: pattern. #regex_problem pattern;
