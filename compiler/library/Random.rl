// Random numbers from the secure source of the system or the browser. They have no seed.
// The client's are the client's to choose, so draw on the server whatever it must trust.

/// A number from the first to the second, both included, and each as likely. An empty range is an error.
int : Int -> Int -> Int = \low high. #random_int low high;

/// A number between the first and the second, spread evenly. `float 0.0 1.0` is never 1.0.
float : Float -> Float -> Float = \low high.
  let { share = #float_from_int (int 0 9007199254740991) / 9007199254740992.0 }
    Float.clamp (Float.min low high) (Float.max low high) (low * (1.0 - share) + high * share)
  end;

/// One of the items, if there are any.
choose : forall a. List a -> Option a
  = \items. if List.isEmpty items then None else List.at (int 0 (List.length items - 1)) items;

/// The items in a random order, in O(n log n) time.
shuffle : forall a. List a -> List a = \items. List.sortBy (\_. int (-9223372036854775808) 9223372036854775807) items;

/// 128 random bits as 32 hexadecimal digits, which nobody can guess.
id : Unit -> String = \_. #random_id;

/// So many random bytes, up to 65,536.
bytes : Int -> Bytes = \count. #random_bytes count;
