// The stored dictionaries of second.rl would be out of order under this declaration of their keys.

data Size = Large | Small;

stock : Table String { price : Float, sizes : Dict Size Int } = Table.new ();

main : Unit = Table.remove stock "tea"
