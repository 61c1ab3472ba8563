// Exercises the page's loop, its calls in both directions, and DOM patching.

data Model = Model String (List String) Bool;
data Msg = Typed String | Note String | Bounce | Guess | Divide | Recurse Int | Via Int | Ignore | Reveal;

// The tiers call each other `depth` times, and both keep a frame at each step.
ping : Int -> Int = \client: depth. if depth == 0 then 0 else 1 + pong (depth - 1);
pong : Int -> Int = \server: depth. if depth == 0 then 0 else 100 + ping (depth - 1);

withCallback : (String -client-> String) -server-> String
  = \ask. concat (ask "question") (concat " " (intToString (pong 6)));

password : String = "only-the-server-knows-this";
matches : String -> Bool = \guess. guess == password;
tryPassword : String -> Bool = \server: guess. matches guess;

share : Int -> Int = \server: parts. 12 / parts;
echo : String -> String = \server: text. text;

count : Int -> Int = \n. if n == 0 then 0 else 1 + count (n - 1);
countVia : Int -> Int = \n. if n == 0 then 0 else 1 + through [countVia] (n - 1);
through : List (Int -> Int) -> Int -> Int = \functions n. case functions { Nil => 0; Cons f _ => f n };

update : Msg -> Model -> Model = \client: msg model. case model {
  Model text log open =>
    let { noted : String -> Model = \client: line. Model text (line :: log) open }
      case msg {
        Typed new => if new == "no" then model else Model new log open;
        Note line => noted (echo line);
        Bounce => noted (withCallback (\question. concat question text));
        Guess => noted (if tryPassword text then "right" else "wrong");
        Divide => noted (intToString (share 0));
        Recurse n => noted (intToString (count n));
        Via n => noted (intToString (countVia n));
        Ignore => model;
        Reveal => Model text log (not open)
      }
    end
};

button : String -> Msg -> Html Msg = \client: id msg. Element "button" [Attribute "id" id, onClick msg] [Txt id];

view : Model -> Html Msg = \client: model. case model {
  Model text log open =>
    let {
      field : Html Msg = Element "div" []
        [Element "input" [Attribute "id" "text", Property "value" text, onInput Typed, KeyBind 27 Reveal] []];
      extra : Html Msg = Element "div" [] [Element "input" [Attribute "id" "extra", onBlur (Note "blur"), onEnter Reveal] []]
    }
      Element "div" []
        [ Element "div" [] (if open then [Element "div" [] [Txt "above"], field, extra] else [field])
        , Element "div" []
            [ button "a" (Note "a"), button "b" (Note "b"), button "bounce" Bounce, button "guess" Guess, button "divide" Divide
            , button "deep" (Recurse 5000), button "endless" (Recurse (-1)), button "via" (Via 2500), button "endless-via" (Via (-1)) ]
        , Element "input" [Attribute "type" "checkbox", Attribute "id" "stuck", Property "checked" "false", onClick Ignore] []
        , Element "select" [Property "value" "second"] [Element "option" [] [Txt "first"], Element "option" [] [Txt "second"]]
        , Element "my-widget" [EventBind "mouseenter" (Note "entered"), EventBind "made-up" (Note "made up")] [Txt "widget"]
        , Element "svg" [] [Element "g" [] [Element "foreignObject" [] [Element "p" [] [Txt "inside"]]]]
        , Element "a" [Attribute "href" text, Attribute "onclick" text, Property "innerHTML" text] [Txt "link"]
        , Element "script" [] [Txt "window.ran = true"]
        , Element "p" [Attribute "id" "echoed", Attribute "style" "width: 123px"] [Txt (if open then echo "from the view" else "")]
        , Element "ul" [] (mapWithCount 0 (\line _. Element "li" [] [Txt line]) log) ]
    end
};

main : Page Model Msg = Page (Model "" [] False) view update
