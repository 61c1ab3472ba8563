// The checker binds each field with a `let`, which must be printed so that it is still evaluated once.
data Box = Box (forall a. a -client-> a) ({l}. Int -l-> Int) Int Int;
make : Unit -client-> {l}. Int -l-> Int = \_. let { _ : Unit = print "made " } {l}. \x. x end;
box : Int -server-> Box = Box (if True then \x. x else \x. x) (make ()) (2 + 2);
main : Int = case box 1 { Box same f b c => f {client} (same 2) + f {server} b + c }
