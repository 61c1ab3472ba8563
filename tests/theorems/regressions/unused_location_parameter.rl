// A location that the type does not mention is passed on like any other.
visit : {l}. Int = {l}. (\l: n. n) 1;
onServer : ({l}. Int) -client-> Int = \f. f {server};
make : Unit -client-> {l}. Int = \_. let { _ : Unit = print "made " } visit end;
twice : ({l}. Int) -client-> Int = \f. f {client} + f {client};
main : Int = onServer visit + twice (make ())
