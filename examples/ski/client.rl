// The identity function from the S and K combinators, with every arrow at the client.

substitute : forall a b c. (a -> b -> c) -> (a -> b) -> a -> c = \client: outer inner value. outer value (inner value);
constant : forall a b. a -> b -> a = \client: kept dropped. kept;
same : forall a. a -> a = \client: value. substitute constant constant value;

main : Int = same 123
