// A random view, by the seed in the address, of markup that a parser reshapes and text that tries to get out.

tags : List String = String.words """
  div p p span b a ul li li table tbody tr td select option textarea pre form button svg foreignObject title desc math mi
  noscript template style iframe xmp plaintext body html br input script SCRIPT DIV my-widget h1 details image a<b
  """;

texts : List String =
  [ "", " ", "plain", "\nline", "a\r\nb", String.fromCodePoints [0], "&amp;", "<script>ran = 1</script>", "</div></textarea></title></style></noscript>"
  , "\"><img src=x onerror=ran=1>", "<!--", "]]>", "javascript:ran=1", " JaVa\tScript:ran=1", "#here", "color: red", "é😀" ];

names : List String = String.words "id class title href xlink:href style onclick ONLOAD srcdoc viewBox tabIndex type value is a=b \"x";

properties : List String = String.words "value checked disabled hidden className innerHTML";

state : Ref {client} Int = ref 0;

below : Int -> Int = \client: limit. (state := (!state * 48271 + 11) % 2147483647; !state / 7 % limit);
choose : List String -> String = \client: options. Option.withDefault "" (List.at (below (List.length options)) options);
several : forall a. Int -> (Unit -> a) -> List a = \client: most make. List.map (\_. make ()) (List.range 1 (below (most + 1)));

attribute : Unit -> Attr Unit = \client: _. case below 6 {
  0 => Property (choose properties) (choose texts);
  1 => Key (choose texts);
  _ => Attribute (choose names) (choose texts)
};

node : Int -> Html Unit = \client: depth.
  if depth == 0 or below 5 == 0 then Txt (choose texts)
  else Element (choose tags) (several 3 attribute) (several 4 (\_. node (depth - 1)));

first : Html Unit = (
  state := Option.withDefault 1 (String.toInt (Html.field "seed" (Url.current ()).query));
  Element "div" [] (List.map (\_. node 4) (List.range 1 12)));

main : Page (Html Unit) Unit = Page first (\view. view) (\_ view. view)
