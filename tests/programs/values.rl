// Every kind of value crosses and comes back unchanged, and references keep their identity.
// in: typed
// out: ([-9223372036854775808, 9223372036854775807, 9007199254740993], ["", "é\n𝄞", "typed"], Fork Leaf Leaf, (), 12)

data Tree = Leaf | Fork Tree Tree;

mirror : forall a. a -> a = \server: value. value;
shared : Ref {server} Int = ref 1;
alias : Ref {server} Int = shared;
own : Ref {client} Int = ref 1;

main : (List Int, List String, Tree, Unit, Int) =
  let { _ : Unit = mirror alias := 10; _ : Unit = mirror own := mirror (\client: n. n + !own) 1 }
    ( mirror [-9223372036854775808, 9223372036854775807, 9007199254740993]
    , mirror ["", "é\n𝄞", read {server} ()]
    , mirror (Fork Leaf Leaf), mirror (), !shared + !own )
  end
