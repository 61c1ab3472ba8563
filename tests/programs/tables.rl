// Tables, used from both tiers.
// out: (Some "b", None, [(("x", -1), "a"), (("x", 2), "b")], [(("y", 1), "c")], 3)

rows : Table (String, Int) String = Table.new ();
sameRows : Table (String, Int) String = rows;

fill : Unit -> Unit = \server: _. let {
  _ : Unit = Table.put rows ("y", Table.freshId rows) "c";
  _ : Unit = Table.put rows ("x", Table.freshId rows) "b";
  _ : Unit = Table.put rows ("x", -1) "a"
} Table.put rows ("", 0) "gone" end;

main : (Option String, Option String, List ((String, Int), String), List ((String, Int), String), Int) =
  let { _ : Unit = fill (); _ : Unit = Table.remove sameRows ("", 0) }
    ( Table.get rows ("x", 2), Table.get rows ("", 0)
    , Table.range rows None (Some ("y", 1)) 10, Table.rangeDown rows None None 1, Table.freshId rows )
  end
