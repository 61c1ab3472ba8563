// out: ({ id = 7, tags = ["a"] }, Some (Ring (-1.5) 2.0), <bytes:c3a9>, <opaque>)
// out: on the server: [Dot]
// out: [{"createdAt":9007199254740993,"end":{"Some":null},"shapes":{"a":"Dot","b":{"Ring":["NaN",2.0]}},"thumb":"w6k="}]
// out: True
// out: Err "in item 0: in field \"shapes\": in field \"b\": in field \"Ring\": in item 1: expected a number, but found a string"
// out: ("ba7816bf", True, "b-a d-c!", 7200000)
// `show`, JSON by type, `Bytes` and the server's own modules, with each value crossing between the tiers.
data Shape = Dot | Ring Float Float;
type Post = { createdAt : Int, end' : Option (Option Int), shapes : Dict String Shape, thumb : Bytes };

accent : Bytes = Bytes.fromString "é";
seen : Table Bytes Bytes = Table.new ();

shownThere : forall a. a -> String = \server: value. "on the server: \(show [value])";
writeAll : forall a. a -> String = \server: value. Json.write [value];
readAll : String -> Result String (List Post) = \client: text. Json.read text;

onServer : Bytes -> (String, Bool, String, Int) = \server: bytes. let {
  hash = Crypto.sha256 bytes;
  Table.put seen hash accent
} (Bytes.toHex (Bytes.slice 0 4 hash)
  , Option.map (Crypto.equal accent) (Table.get seen hash) == Some True
  , Regex.replace "(\\w)(\\w)" (\found. String.join "-" (List.reverse (List.filterMap Function.identity found.groups))) "ab cd!"
  , Zone.offset "Europe/Paris" 1720000000000)
end;

main : Unit = let {
  line = \text. print (text ++ "\n");
  line (show ({ id = 7, tags = ["a"] }, Some (Ring (-1.5) 2.0), accent, line));
  line (shownThere Dot);
  shapes = Dict.fromList [("b", Ring (0.0 / 0.0) 2.0), ("a", Dot)];
  text = writeAll { createdAt = 9007199254740993, end' = Some (Option.map (\n. n + 1) None), shapes, thumb = accent };
  line text;
  line (show (Result.map Json.write (readAll text) == Ok text));
  line (show (readAll (String.replace "2.0" "\"2\"" text)))
} line (show (onServer (Bytes.fromString "abc"))) end
