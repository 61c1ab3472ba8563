snapshots! {
    private_on_client: "key : String @ server = \"k\";\nmain : String = key",
    private_anywhere: "key : String @ server = \"k\";\nget : Unit -> String = \\u. key",
    private_main: "main : Int @ server = 1",
    placed_at_client: "a : Int @ client = 1",
    value_cycle: "a : Int = b + 1;\nb : Int = f 1;\nf : Int -> Int = \\x. a",
    own_definition: "n : Int = n + 1",
    state_needs_client_value: "name : String = read ();\nstored : Ref {server} String = ref name",
    state_calls_client: "ask : Unit -> String = \\client: u. read ();\nstored : Ref {server} String = ref (ask ())",
    slow_constant: "spin : Int -> Int = \\client: n. if n == 0 then 0 else spin (n - 1);\nlimit : Int = spin 9000000;\nget : Unit -> Int = \\server: u. limit",
    constant_function: "adder : Int -> Int -> Int = \\client: a b. a + b;\nnext : Int -client-> Int = adder 1;\nget : Unit -> Int = \\server: u. next 1",
}
