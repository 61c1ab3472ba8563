// A task has another field, and `visits` is gone. There are no migrations.

data Priority = Low | High;
data Task = Task String Priority Int;
data Desk = Desk (Ref {server} Int) (Ref {server} Task);

tasks : Ref {server} (List Task) = let { _ : Unit = print "making tasks\n" } ref [] end;
archive : Table (String, Int, Bool) Task = Table.new ();
pinned : Ref {server} (Option (Ref {server} Task)) = ref None;
hits : Ref {server} Int = ref 0;
desk : Desk @ server = Desk (ref 0) (ref (Task "tidy" Low 0));

look : Unit -> (List Task, List ((String, Int, Bool), Task), List Task, Int, (Int, Task)) = \server: _.
  ( !tasks, Table.range archive None None 10, case !pinned { None => []; Some task => [!task] }, !hits
  , case desk { Desk drawer task => (!drawer, !task) } );

nextId : Unit -> Int = \server: _. Table.freshId archive;

main : (Unit -server-> Int, Unit) = (nextId, case look () { (_, _, _, _, _) => () })
