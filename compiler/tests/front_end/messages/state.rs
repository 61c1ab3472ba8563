snapshots! {
    table_inside_a_function: "size : Unit -> Int = \\server: _. Table.freshId (Table.new ())",
    table_from_a_function: "a : Table Int Int = Table.new ();\nb : Table Int Int = if True then a else a",
    table_key: "rows : Table (Int, List Int) Int = Table.new ()",
    dotted_name: "Table.size : Int = 1",
    migration_that_is_no_function: "migrate old : Int = 1",
    migration_with_the_wrong_result: "total : Ref {server} Int = ref 0;\nmigrate total : Bool -> String = \\old. \"\";\nmigrate gone : Int -> Int = \\old. old",
    migration_that_reads_its_own_state: "total : Ref {server} Int = ref 0;\nmigrate total : Bool -> Int = \\old. !total",
    unstorable: "data Job = Job (Unit -server-> Int);\njobs : Table Int Job = Table.new ();\nwatchers : Ref {server} (List (Ref {client} Int)) = ref [];\ntables : Ref {server} (List (Table Int Int)) = ref []",
    reference_in_a_closure: "next : Unit -server-> Int @ server = let { n : Ref {server} Int = ref 0 } \\_. !n end",
    constant_of_both_tiers: "secret : Int @ server = 1;\npeek : Unit -> Int = \\server: _. secret;\nnear : Int -> Int = \\client: n. n;\nlimit : Int = near (peek ());\nfits : Int -> Bool = \\server: n. n < limit",
    private_function_handed_out: "wipe : forall a. a -> a @ server = \\x. x;\ndata Any = Any (forall a. a -server-> a);\nget : Unit -> Any = \\server: _. Any wipe;\nmain : Int = case get () { Any f => f 1 }",
    lost_update: "total : Ref {server} Int = ref 0;\nask : Int -> Int = \\client: n. n;\nadd : Unit -> Unit = \\server: _. total := !total + ask 1;\nmain : Unit = add ()",
}
