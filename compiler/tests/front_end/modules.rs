//! Programs of several files, with their output.

outputs! {
    qualified_and_exposed: "import Shop.Cart (Item, total); import Prices as P;
        main : (Int, Cart) = (total (Cart.add (Item P.apple) Cart.empty), Cart.empty)
// Shop/Cart.rl
        import Prices (..);
        data Item = Item Price; opaque data Cart = Items (List Item);
        empty : Cart = Items [];
        add : Item -> Cart -> Cart = \\item (Items items). Items (item :: items);
        total : Cart -> Price = \\(Items items). sum items;
        private sum : List Item -> Price = \\items. case items { [] => 0; Item price :: rest => price + sum rest }
// Prices.rl
        type Price = Int; apple : Price = 3" => "(3, Items [])",
    names_may_repeat: "import A; import B; data T = Same; print : Int = 1;
        main : (T, Int) = (A.f A.Same; B.f (B.Same 2); (Same, print))
// A.rl
        data T = Same; f : T -> Unit = \\_. print \"a\"
// B.rl
        data T = Same Int; f : T -> Unit = \\server: t. case t { Same n => print \"b\\(n)\" }" => "ab2(Same, 1)",
    own_names_hide_imported_ones: "import A (..); import B (..); import C (g); f : Int = 1; main : (Int, Int, Int) = (f, g, A.f)
// A.rl
        f : Int = 2; g : Int = 3
// B.rl
        f : Int = 4
// C.rl
        g : Int = 5" => "(1, 5, 2)",
    state_is_shared_by_importers: "import A; import State; main : Int = (A.bump (); A.bump (); !State.count)
// A.rl
        import State (count); bump : Unit -> Unit = \\server: _. count := !count + 1
// State.rl
        count : Ref {server} Int = ref 0" => "2",
    values_follow_the_imports: "import B; import A; m : Unit = print \"m\"
// A.rl
        a : Unit = print \"a\"
// B.rl
        import A; b : Unit = print \"b\"" => "abm",
    a_projects_file_hides_the_librarys: "import Float; main : Int = Float.toString
// Float.rl
        toString : Int = 1" => "1",
    qualified_type_of_a_parameter: "import A; main : Int = (\\t : A.T.t.n) { n = 1 }
// A.rl
        type T = { n : Int }" => "1",
}
