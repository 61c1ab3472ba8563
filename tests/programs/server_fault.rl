// A fault on the server stops the program, after what it has printed.
// out: before
// error: server_fault.rl:6:38
// error: integer overflow

square : Int -> Int = \server: n. (n * n);

main : Int = let { _ : Unit = print "before\n" } square 4000000000 end
