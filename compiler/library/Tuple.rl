// Pairs. A pattern takes apart a tuple of any width.

/// The pair of two values.
pair : forall a b. a -> b -> (a, b) = \left right. (left, right);

/// The first part.
first : forall a b. (a, b) -> a = \(left, _). left;

/// The second part.
second : forall a b. (a, b) -> b = \(_, right). right;

/// The parts in the other order.
swap : forall a b. (a, b) -> (b, a) = \(left, right). (right, left);

/// Changes the first part.
mapFirst : forall a b c. (a -> c) -> (a, b) -> (c, b) = \change (left, right). (change left, right);

/// Changes the second part.
mapSecond : forall a b c. (b -> c) -> (a, b) -> (a, c) = \change (left, right). (left, change right);

/// Changes the first part, and then the second.
mapBoth : forall a b c d. (a -> c) -> (b -> d) -> (a, b) -> (c, d)
  = \changeFirst changeSecond (left, right). (changeFirst left, changeSecond right);
