// The same, where every arrow has a location of its own.

substitute : {p q r x y z}. forall a b c. (a -p-> b -q-> c) -x-> (a -r-> b) -y-> a -z-> c
  = \outer inner value. outer value (inner value);
constant : {x y}. forall a b. a -x-> b -y-> a = \kept dropped. kept;
same : forall a. a -> a = \value. substitute constant constant value;

main : Int = same 123
