snapshots! {
    missing: "import Flaot;\nimport Shop.Cart (add);\nmain : Int = add Flaot.x Cart.y",
    not_imported: "main : Int = Cart.size + Flot.x",
    not_imported_but_there: "main : Int = Cart.size\n// Cart.rl\nsize : Int = 1",
    cycle: "import A\n// A.rl\nimport B\n// B.rl\nimport A;\nimport B",
    private: "import A (hidden, shwon);\nmain : Int = A.hidden;\nt : A.T = A.Inside\n// A.rl\nprivate hidden : Int = 1;\nshown : Int = hidden;\nopaque data T = Inside",
    ambiguous: "import A (..);\nimport B (..);\nmain : Int = x\n// A.rl\nx : Int = 1\n// B.rl\nx : Int = 2",
    same_qualifier: "import A as X;\nimport B as X\n// A.rl\n// B.rl\n",
    signature_in_another_file: "import A;\ndata T = T;\nmain : Int = A.f T\n// A.rl\ndata T = T;\nf : T -> Int = \\_. 1",
    server_only_across_modules: "import A;\nmain : Int = A.key\n// A.rl\nkey : Int @ server = 1",
    state_of_one_name: "import A;\ncount : Ref {server} Int = ref 0\n// A.rl\ncount : Ref {server} Int = ref 0",
    stored_constructors_of_one_name: "import A;\ndata T = On;\nb : Ref {server} T = ref On\n// A.rl\ndata S = On;\na : Ref {server} S = ref On",
    unused_private: "import A;\nmain : Int = 1\n// A.rl\nspare : Int = 1;\nprivate idle : Int = 2",
}
