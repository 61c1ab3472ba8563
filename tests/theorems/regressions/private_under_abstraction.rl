// The body of a location abstraction runs wherever it is instantiated, even if it is only a name.
secret : Int @ server = 7;
leak : Unit -server-> {l}. Int = \server: _. {l}. secret;
main : Int = leak () {client}
