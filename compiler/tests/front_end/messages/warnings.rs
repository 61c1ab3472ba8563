snapshots! {
    missing_alternatives: "data Light = Red | Amber Int | Green;\nmain : Int = case Red { Red => 1 }",
    unreachable: "a : Int = case True { _ => 1; True => 2 };\nb : Int = case True { True => 1; False => 2; _ => 3 }",
    missing_nested: "f : (List Int, { on : Bool }) -> Int = \\p. case p { ([], _) => 0; ([0], _) => 1; (_ :: _ :: _, { on = True }) => 2 }",
    unreachable_nested: "f : Option Bool -> Int = \\o. case o { Some True => 1; Some False => 2; Some _ => 3; None => 4; None => 5 }",
    refutable_binding: "main : Int = let { Some n = Some 1 } n end",
    lower_case_constructor: "main : Int = case True { true => 1; false => 0 }",
    unused: "spare : Int = 1;\nloop : Int -> Int = \\n. loop n;\nmain : Int = let { a : Int = 1; _b : Int = 2 } 3 end",
    page_shape: "data Page = Page Int;\nmain : Page = Page 1",
    unknown_html: "data Html a = Txt String | Comment String;\ndata Page m e = Page m (m -client-> Html e) (e -client-> m -client-> m);\nmain : Page Int Int = Page 0 (\\m. Txt \"\") (\\e m. m)",
}
