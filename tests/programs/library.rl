// The library's natives, on both tiers.
// out: 1024 -12 2 -2 2 -1 3.00 0.13 0.5
// out: 1.414214 0.250000 2.718282 0.693147 3.000000 0.841471 0.540302 1.557408 0.523599 1.047198 0.785398 2.356194
// out: 3 11 é 🇫🇷éa a|é|🇫🇷 007 97,233 hi
// out: a b|SS|σας|ababab|a-b-c|x+y|1101
// out: {"a":[1,2.5,"😀\n",null]} expected a value at line 1, column 4
// out: 2024-02-29T12:05:00.000Z a=3 b=2 1111
// out: integer overflow: the result does not fit in 64 bits, a string may have at most 512 MiB
// out: the same on the server

flags : List Bool -> String = \truths. String.concat (List.map (\truth. if truth then "1" else "0") truths);

problem : forall a. Result String a -> String = \result. case result { Ok _ => "none"; Err message => message };

report : Unit -> List String = \_. let {
  whole = [Int.power 2 10, Option.withDefault 0 (Int.parse "-12"), Float.round 1.5, Float.floor (-1.5),
    Float.ceiling 1.2, Float.truncate (-1.5)];
  fractions = [Float.sqrt 2.0, Float.power 2.0 (-2.0), Float.exp 1.0, Float.log 2.0, Float.log10 1000.0, Float.sin 1.0,
    Float.cos 1.0, Float.tan 1.0, Float.asin 0.5, Float.acos 0.5, Float.atan 1.0, Float.atan2 1.0 (-1.0)];
  text = String.normalize "ae\u{301}🇫🇷";
  entries = Dict.fromList [("b", 2), ("a", 1)] |> Dict.update "a" (Option.map (\n. n + 2)) |> Dict.toList
} List.map (String.join " ") [
    List.map Int.toString whole ++ [Float.toFixed 2 (Float.fromInt 3), Float.toFixed 2 0.125,
      Float.toString (Option.withDefault 0.0 (Float.parse ".5"))],
    List.map (Float.toFixed 6) fractions,
    ["\(String.length text)", "\(String.byteSize text)", String.slice 1 (-1) text, String.reverse text,
      String.join "|" (String.toList text), String.padLeft 3 "0" "7",
      String.join "," (List.map Int.toString (String.toCodePoints (String.left 2 text))), String.fromCodePoints [104, 105]],
    [String.join "|" [String.trim " a b\n", String.toUpper "ß", String.toLower "ΣΑΣ", String.repeat 3 "ab",
      String.replace "," "-" "a,b,c", String.join "+" (String.words " x  y "),
      flags [String.contains "b" "abc", String.startsWith "a" "abc", String.endsWith "a" "abc", String.isEmpty ""]]],
    [Json.toString (Result.orFail (Json.parse "{ \"a\": [1, 2.5, \"\\ud83d\\ude00\\n\", null] }")), problem (Json.parse "[1,]")],
    Time.toIso (Option.withDefault 0 (Time.fromIso "2024-02-29T13:05+01:00"))
      :: List.map (\(key, value). "\(key)=\(value)") entries
      ++ [flags [Time.now () > 1700000000000, Random.id () != Random.id (), Int.abs (Random.int (-3) 3) <= 3,
        List.sort (Random.shuffle [1, 2, 3]) == [1, 2, 3]]],
    [problem (try (\_. Float.round 1.0e30)) ++ ",", problem (try (\_. String.repeat 9000000000 "a"))]
  ] end;

main : Unit = let { lines = report {client} () }
  (List.each (\line. print "\(line)\n") lines;
    print (if report {server} () == lines then "the same on the server\n" else "not the same\n"))
end
