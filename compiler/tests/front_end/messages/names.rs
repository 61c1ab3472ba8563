snapshots! {
    misspelt: "data Colour = Green;\ncounter : Int = 1;\na : Int = countr;\nb : Color = Green;\nc : Colour = Gren;\nd : Int -sever-> Int = \\x. x",
    lower_case: "a : Bool = true;\nb : int = 1",
    other_languages: "a : String = show (length [1]);\nb : Boolean = True;\nc : Float = 1;\nd : Maybe Int = Nothing",
    unbound_type_variable: "identity : a -> a = \\x. x",
    unbound_location: "f : Int -l-> Int -l-> Int = \\x @ l y @ l. x",
    type_as_value: "main : Int = Int",
    constructor_as_type: "data Colour = Red;\nmain : Red = Red",
    used_before_local_binding: "main : Int = let { a : Int = b; b : Int = 1 } a end",
    declared_twice: "data T = A | A;\nx : Int = 1;\nx : Int = 2;\nf : (Int, Int) -> Int = \\p. case p { (a, a) => a }",
    tier_as_variable: "f : {server}. Int -server-> Int = \\x. x",
}
