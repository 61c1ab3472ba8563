// Functions that are made of others.

/// Gives its argument.
identity : forall a. a -> a = \value. value;

/// Gives its first argument, whatever the second is.
always : forall a b. a -> b -> a = \value _. value;

/// The function with its two arguments in the other order.
flip : forall a b c. (a -> b -> c) -> b -> a -> c = \function second first. function first second;

/// The first function after the second: `compose f g` is `\x. f (g x)`, and so is `g |> compose f`.
compose : forall a b c. (b -> c) -> (a -> b) -> a -> c = \outer inner value. outer (inner value);

/// The first function, and then the second: `chain f g` is `\x. x |> f |> g`.
chain : forall a b c. (a -> b) -> (b -> c) -> a -> c = \earlier later value. later (earlier value);
