// Server functions for the shell. A top-level task called `seed` is run by `server run seed`, and no client can call it.

/// A function from `a` to `b`, both of which must have a form in JSON.
opaque data Task a b = Task (String -server-> Result String String) (a -server-> b);

/// Makes a task of a function.
new : forall a b. (a -> b) -> Task a b
  = \server: work. Task (\text. Result.map (\argument. Json.write (work argument)) (Json.read text)) work;

/// Calls the task's function, as a test may.
run : forall a b. Task a b -> a -> b = \server: (Task _ work) argument. work argument;
