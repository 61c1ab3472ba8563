// The program that wrote the fixture of storage format 2. It has the forms that format 1 lacks.

data Size = Small | Large;
type Stock = { price : Float, sizes : Dict Size Int };

stock : Table String Stock = Table.new ();

write : Unit -> Unit = \server: _. (
  Table.put stock "tea" { price = 2.5, sizes = Dict.fromList [(Small, 3), (Large, 1)] };
  Session.signIn "ada"
);

look : Unit -> (Option String, List (String, Float, List (Size, Int))) = \server: _.
  (Session.user (), Table.range stock None None 10 |> List.map (\(name, { price, sizes }). (name, price, Dict.toList sizes)));

main : (Unit -server-> Unit, Unit) = (write, let { _ = look () } () end)
