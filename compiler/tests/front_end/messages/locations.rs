snapshots! {
    lambda_against_signature: "f : Int -client-> Int -client-> Int = \\server: x y. x",
    function_argument: "apply : (Int -client-> Int) -client-> Int = \\f. f 1;\nnext : Int -> Int = \\server: n. n + 1;\nmain : Int = apply next",
    reference: "total : Ref {server} Int = ref 0;\nmain : Ref {client} Int = total",
    data: "data Box {l} = Box (Ref {l} Int);\na : Box {server} = Box (ref 0);\nb : Box {client} = a",
    missing_colon: "f : Int -> Int = \\server x. x",
    variable: "f : {l}. Int -l-> Int = \\x @ server. x",
    plain_arrows: "next : Int -> Int = \\server: n. n + 1;\npick : Unit -> Int -> Int = \\u. next",
    server_view: "view : Int -> Html Int = \\server: n. Txt \"\";\nmain : Page Int Int = Page 0 view (\\m n. n)",
}
