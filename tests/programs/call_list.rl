// error: call_list.rl:10:26
// error: called from call_list.rl:11:56, in `ask`, on the client
// error: called from call_list.rl:11:42, in `ask`, on the client
// error: called from call_list.rl:12:50, in `work`, on the server
// error: called from call_list.rl:14:48, in `loop`, on the client
// error: called from call_list.rl:15:71, in `main`
// error: integer overflow
// The error is inside the library, under a callback, after a loop that suspends and an error that was caught.
count : Ref {server} Int = ref 0;
power : Int -> Int = \n. Int.power 10 n + List.length [n];
ask : Int -> Int = \client: n. List.sum (List.map (\k. power k) [1, n]);
work : Int -> Int = \server: n. (count := n; 1 + ask (n + 1));
quiet : Int -> Int = \server: n. n;
loop : Int -> Int = \client: n. if n == 0 then work 30 else loop (quiet (n - 1));
main : Int = let { a = quiet 1; _ = try (\_. 1 / (a - 1)) } quiet a + loop 3 end
