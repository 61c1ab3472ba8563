// The program that wrote the fixture of storage format 1. It has every form that a database can hold.

data Priority = Low | High;
data Task = Task String Priority;
data Desk = Desk (Ref {server} Int) (Ref {server} Task);

tasks : Ref {server} (List Task) = let { _ : Unit = print "making tasks\n" } ref [] end;
same : Ref {server} (List Task) = tasks;
archive : Table (String, Int, Bool) Task = Table.new ();
pinned : Ref {server} (Option (Ref {server} Task)) = ref None;
visits : Ref {server} Int = ref 0;
desk : Desk @ server = Desk (ref 0) (ref (Task "tidy" Low));

write : Unit -> Unit = \server: _.
  let {
    _ : Unit = same := [Task "milk" Low, Task "thé" High];
    _ : Unit = Table.put archive ("a", Table.freshId archive, True) (Task "old" High);
    _ : Unit = Table.put archive ("b", -Table.freshId archive, False) (Task "older" Low);
    _ : Unit = pinned := Some (ref (Task "pin" High));
    _ : Unit = case desk { Desk drawer _ => drawer := 9 }
  } visits := -9223372036854775808 end;

look : Unit -> (List Task, List ((String, Int, Bool), Task), List Task, Int, (Int, Task)) = \server: _.
  ( !tasks, Table.range archive None None 10, case !pinned { None => []; Some task => [!task] }, !visits
  , case desk { Desk drawer task => (!drawer, !task) } );

nextId : Unit -> Int = \server: _. Table.freshId archive;

main : (Unit -server-> Unit, Unit -server-> Int, Unit) = (write, nextId, case look () { (_, _, _, _, _) => () })
