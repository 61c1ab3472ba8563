posts : Table Int { author : String, created : Int, slug : String } = Table.new ();

main : Unit = ()
