// Runs the library on 100,000 items, with 200 calls of stack left. It gives the indices of the wrong answers.

below : Int -> (Unit -> List Bool) -> List Bool
  = \depth work. if depth == 0 then work () else True :: List.drop 1 (below (depth - 1) work);

naiveLength : List Int -> Int = \items. case items { [] => 0; _ :: rest => 1 + naiveLength rest };

claims : Unit -> List Bool = \client: _. let {
  size = 100000;
  items = List.range 1 size;
  mixed = List.map (\n. n * 7919 % size + 1) items;
  dict = Dict.fromList (List.zip items items);
  nested = List.foldl (\_ inner. Json.Array [inner]) Json.Null items
} [
    True,
    try (\_. naiveLength (List.range 1 300)) == Err "the recursion is too deep",
    List.length (List.repeat size 0) == size,
    List.foldr (\n rest. n :: rest) [] items == items,
    List.reverse (List.indexedMap (\index _. size - index) items) == items,
    List.filter (\n. n > 0) items == List.filterMap Some items,
    List.partition (\n. n <= 50000) items == (List.take 50000 items, List.drop 50000 items),
    List.each (\_. ()) items == (),
    List.member size items and List.all (\n. n > 0) items,
    [List.find (\n. n == size) items, List.last items, List.at (size - 1) items, List.maximum mixed] == List.repeat 4 (Some size),
    List.minimum mixed == Some 1,
    List.concat (List.map List.singleton items) == List.concatMap List.singleton items,
    List.sum (List.intersperse 0 (List.append items items)) == size * (size + 1),
    List.product (List.repeat size 1) == 1 and Float.sum (List.repeat size 0.5) == 50000.0,
    List.unzip (List.zip items mixed) == (items, mixed),
    List.sort mixed == items,
    List.sortBy (\n. n / size) items == items,
    List.length (Random.shuffle (List.take 20000 items)) == 20000,
    Result.traverse (\n. if n > 0 then Ok n else Err ()) items == Ok items,
    Dict.size dict == size and Dict.keys (Dict.filter (\key _. key > 10) dict) == List.drop 10 items,
    List.filterMap Int.parse (String.split "," (String.join "," (List.map Int.toString items))) == items,
    Json.decode (Json.list Json.int) (Json.toString (Json.Array (List.map Json.Int items))) == Ok items,
    String.byteSize (Json.toString nested) == 2 * size + 4
  ] end;

main : List Int = below 249800 claims
  |> List.indexedMap (\index holds. if holds then [] else [index])
  |> List.concat
