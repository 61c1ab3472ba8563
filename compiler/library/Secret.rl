// Secrets from the server's environment. Only server code can name this.

/// The environment variable with this name, as the running server has it.
get : String -> Option String @ server = \server: name. #secret_get name;
