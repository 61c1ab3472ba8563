// A page with no server code. `public/` runs from any file server.

data Msg = Down | Up;

update : Msg -> Int -> Int = \msg count. case msg { Down => count - 1; Up => count + 1 };

view : Int -> Html Msg = \count.
  Element "div" []
    [ Element "button" [onClick Down] [Txt "-"]
    , Element "output" [] [Txt (intToString count)]
    , Element "button" [onClick Up] [Txt "+"] ];

main : Page Int Msg = Page 0 view update
