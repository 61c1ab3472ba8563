// Shelf NN: stock on the server, the rules for changing it, and a view.

data ItemNN = ItemNN Int String Bool;
data ChangeNN = StockNN Int String | ReserveNN Int | DiscardNN Int | LookNN;

shelfNN : Ref {server} (List ItemNN) = ref [];
capacityNN : Int = 8 * 4 + NN;
labelNN : String @ server = concat "shelf-NN." ": ";

priceNN : ItemNN -> Int = \item. case item {
  ItemNN price _ reserved => if reserved then price - price / 2 else price
};

reserveNN : Int -> ItemNN -> ItemNN = \wanted item. case item {
  ItemNN price name reserved => ItemNN price name (reserved or price == wanted)
};

changeNN : ChangeNN -> List ItemNN = \server: change.
  let {
    items : List ItemNN = !shelfNN;
    changed : List ItemNN = case change {
      StockNN price name =>
        if length items < capacityNN then ItemNN price (concat labelNN name) False :: items else items;
      ReserveNN price => map (reserveNN price) items;
      DiscardNN price => keep (\item. priceNN item != price) items;
      LookNN => items
    };
    _ : Unit = shelfNN := changed
  } changed end;

viewItemNN : ItemNN -> Html ChangeNN = \client: item. case item {
  ItemNN price name reserved =>
    Element "li" [Attribute "class" (if reserved then "reserved" else "free")]
      [ Element "span" [onClick (ReserveNN price)] [Txt name]
      , Element "button" [onClick (DiscardNN price)] [Txt (intToString (priceNN item))] ]
};

viewNN : List ItemNN -> Html ChangeNN = \client: items.
  Element "section" [Attribute "id" "view-NN."]
    [ Element "input" [onInput (StockNN 1), onEnter LookNN] []
    , Element "ul" [] (map viewItemNN items) ];

// Half of 10, then NN, and the 13 nodes of the view.
visitNN : Unit -> Int = \client: nothing.
  let {
    _ : List ItemNN = changeNN (StockNN 10 "tea");
    _ : List ItemNN = changeNN (ReserveNN 10);
    items : List ItemNN = changeNN (StockNN NN "jam")
  } sum (map priceNN items) + nodes (viewNN items) end;
