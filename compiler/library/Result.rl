// The outcome of something that can fail: `Err error`, or `Ok value`.

/// The value, or else the default.
withDefault : forall e a. a -> Result e a -> a = \default result. case result { Ok value => value; Err _ => default };

/// Changes the value, and leaves an error as it is.
map : forall e a b. (a -> b) -> Result e a -> Result e b
  = \change result. case result { Ok value => Ok (change value); Err error => Err error };

/// Combines two values, or gives the first error.
map2 : forall e a b c. (a -> b -> c) -> Result e a -> Result e b -> Result e c
  = \combine first second. case first { Ok a => map (\b. combine a b) second; Err error => Err error };

/// Combines three values, or gives the first error.
map3 : forall e a b c d. (a -> b -> c -> d) -> Result e a -> Result e b -> Result e c -> Result e d
  = \combine first second third. case first { Ok a => map2 (\b c. combine a b c) second third; Err error => Err error };

/// Changes the error, and leaves a value as it is.
mapError : forall e f a. (e -> f) -> Result e a -> Result f a
  = \change result. case result { Ok value => Ok value; Err error => Err (change error) };

/// Goes on with the value, by a step that may itself fail.
andThen : forall e a b. (a -> Result e b) -> Result e a -> Result e b
  = \next result. case result { Ok value => next value; Err error => Err error };

/// The function's value for each item, or its first error, after which it is not called again.
traverse : forall e a b. (a -> Result e b) -> List a -> Result e (List b) = \step items. traverseOnto step items [];

private traverseOnto : forall e a b. (a -> Result e b) -> List a -> List b -> Result e (List b)
  = \step items done. case items {
    [] => Ok (List.reverse done);
    item :: rest => case step item { Ok value => traverseOnto step rest (value :: done); Err error => Err error }
  };

/// Whether it is a value.
isOk : forall e a. Result e a -> Bool = \result. case result { Ok _ => True; Err _ => False };

/// The value, if there is one.
toOption : forall e a. Result e a -> Option a = \result. case result { Ok value => Some value; Err _ => None };

/// The option's content, or else this error.
fromOption : forall e a. e -> Option a -> Result e a
  = \error option. case option { Some value => Ok value; None => Err error };

/// The value, or else a `fail` with the error as its message. It is the opposite of `try`.
orFail : forall a. Result String a -> a = \result. case result { Ok value => value; Err message => fail message };
