// error: too_deep.rl:4:
// error: the recursion is too deep

climb : Int -> Int = \server: n. 1 + climb (n + 1);

main : Int = climb 0
