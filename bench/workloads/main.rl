// Times a workload on both tiers. It reads a name and a size, and prints milliseconds and checksums.

import Workloads;

data Workload = Integers | Lists | Tree | Closures | Strings | ShortList | Polymorphic | Monomorphic;

step : {l}. Int -l-> Int = \n. (n * 31 + 7) % 1000003;
iterate : {l}. Int -l-> Int -l-> Int = \count n. if count == 0 then n else iterate {l} (count - 1) (step {l} n);

clientStep : Int -> Int = \client: n. (n * 31 + 7) % 1000003;
clientIterate : Int -> Int -> Int = \client: count n. if count == 0 then n else clientIterate (count - 1) (clientStep n);

serverStep : Int -> Int = \server: n. (n * 31 + 7) % 1000003;
serverIterate : Int -> Int -> Int = \server: count n. if count == 0 then n else serverIterate (count - 1) (serverStep n);

timed : (Int -> Int) -> Int -> String = \work size. let { began = Time.now (); checksum = work size }
  "\(Time.now () - began) \(checksum)"
end;

run : Workload -> Int -> String = \workload size. case workload {
  Integers => timed Workloads.integers size;
  Lists => timed (Workloads.lists 10000) size;
  ShortList => timed (Workloads.lists 1000) size;
  Tree => timed Workloads.tree size;
  Closures => timed Workloads.closures size;
  _ => timed Workloads.strings size
};

atClient : (Workload, Int) -> String = \client: (workload, size). case workload {
  Polymorphic => timed (\client: count. iterate {client} count 1) size;
  Monomorphic => timed (\client: count. clientIterate count 1) size;
  _ => run workload size
};

atServer : (Workload, Int) -> String = \server: (workload, size). case workload {
  Polymorphic => timed (\server: count. iterate {server} count 1) size;
  Monomorphic => timed (\server: count. serverIterate count 1) size;
  _ => run workload size
};

fiveTimes : forall a. (a -> String) -> a -> String = \work job. String.join "," (List.map work (List.repeat 5 job));

allAtServer : (Workload, Int) -> String = \server: job. fiveTimes atServer job;

main : Unit = case String.words (read ()) {
  [name, digits] => let {
    size = Option.withDefault 0 (Int.parse digits);
    workload = case name {
      "integers" => Integers; "lists" => Lists; "shortLists" => ShortList; "tree" => Tree; "closures" => Closures;
      "polymorphic" => Polymorphic; "monomorphic" => Monomorphic; _ => Strings
    }
  } print "\(fiveTimes atClient (workload, size))\n\(allAtServer (workload, size))" end;
  _ => fail "give a workload and a size"
}
