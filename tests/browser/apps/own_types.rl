// Declares the page's types itself, in another order and with fewer constructors.

data List = [a]. Cons a (List [a]) | Nil;
data Attr = [a]. EventBind String a | Attribute String String;
data Html = [a]. Txt String | Element String (List [Attr [a]]) (List [Html [a]]);
data Page = [m e]. Page m (m -client-> Html [e]) (e -client-> m -client-> m) String;

view : Int -client-> Html [Int]
  = \n : Int @ client.
    Element [Int] "button"
      (Cons [Attr [Int]] (EventBind [Int] "click" 2) (Nil [Attr [Int]]))
      [Txt [Int] (intToString {client} n)];

add : Int -server-> Int -server-> Int = \a @ server b @ server. a + b;

main : Page [Int Int] = Page [Int Int] 1 view (\step @ client n @ client. add step n) "body"
