// A look at a running program.

/// Writes the value as `show` does, after the place of this call, and gives it back. The line goes to the browser's
/// console or to standard error, even if an error follows. A release build warns of each use.
log : forall a. a -> a = \value. (#debug_log ((#use_site) ++ ": " ++ show value); value);
