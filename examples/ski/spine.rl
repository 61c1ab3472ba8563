// The same, where each function takes all of its arguments at one location.

substitute : {first second third}. forall a b c. third: (first: a -> b -> c) -> (second: a -> b) -> a -> c
  = \outer inner value. outer value (inner value);
constant : forall a b. a -> b -> a = \kept dropped. kept;
same : forall a. a -> a = \value. substitute constant constant value;

main : Int = same 123
