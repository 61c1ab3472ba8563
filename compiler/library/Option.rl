// Values that may be missing: `None`, or `Some value`.

/// The content, or else the default.
withDefault : forall a. a -> Option a -> a = \default option. case option { Some value => value; None => default };

/// Changes the content, if there is one.
map : forall a b. (a -> b) -> Option a -> Option b
  = \change option. case option { Some value => Some (change value); None => None };

/// Combines two contents, if both are there.
map2 : forall a b c. (a -> b -> c) -> Option a -> Option b -> Option c
  = \combine first second. case (first, second) { (Some a, Some b) => Some (combine a b); _ => None };

/// Goes on with the content, by a step that may itself give nothing.
andThen : forall a b. (a -> Option b) -> Option a -> Option b
  = \next option. case option { Some value => next value; None => None };

/// Keeps the content only if it passes the test.
filter : forall a. (a -> Bool) -> Option a -> Option a
  = \test option. case option { Some value => if test value then option else None; None => None };

/// The second option, or the first if the second is `None`: `mine |> Option.orElse theirs`.
orElse : forall a. Option a -> Option a -> Option a
  = \fallback option. case option { Some _ => option; None => fallback };

/// Whether there is a content.
isSome : forall a. Option a -> Bool = \option. case option { Some _ => True; None => False };

/// Whether there is no content.
isNone : forall a. Option a -> Bool = \option. case option { Some _ => False; None => True };

/// A list of the content, or an empty one.
toList : forall a. Option a -> List a = \option. case option { Some value => [value]; None => [] };
