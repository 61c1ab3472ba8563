// The field is read on the server, and not inside the client function that the constructor becomes.
secret : Int @ server = 7;
prepend : Unit -server-> List Int -client-> List Int = \server: _. Cons secret;
main : List Int = prepend () [1]
