// The same changes as in `changed.rl`, with their migrations. One fails unless `write` has run.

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

main : (Unit -server-> Int, Unit) = (nextId, case look () { (_, _, _, _, _) => () });

data TaskV1 = TaskV1 String Priority;
data TaskV2 = TaskV2 String Priority Bool;
data DeskV1 = DeskV1 (Ref {server} Int) (Ref {server} TaskV1);

upgrade : TaskV1 -> Task = \old. case old { TaskV1 title priority => Task title priority 1 };

migrate tasks : List TaskV1 -> List TaskV2
  = mapWithCount 0 (\old index. case old { TaskV1 title priority => TaskV2 title priority (index == 0) });
migrate tasks : List TaskV2 -> List Task
  = mapWithCount 0 (\old _. case old { TaskV2 title priority isFirst => Task title priority (if isFirst then 10 else 20) });

migrate archive : ((String, Int, Bool), TaskV1) -> ((String, Int, Bool), Task)
  = \row. case row { (key, task) => case key { (name, id, flag) => ((concat name "!", id, flag), upgrade task) } };

migrate pinned : Option (Ref {server} TaskV1) -> Option (Ref {server} Task)
  = \old. case old { None => None; Some task => Some (ref (upgrade (!task))) };

migrate desk : DeskV1 -> Desk = \old. case old { DeskV1 drawer task => Desk drawer (ref (upgrade (!task))) };

migrate visits : Int -> Unit = \old. let { _ : Unit = print "retiring visits\n" } hits := !hits + old / old end
