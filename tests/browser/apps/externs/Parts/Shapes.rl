data Shape = Dot | Circle Float | Line Int Int | Group (List Shape);

type Sample = { shapes : List Shape, name : Option String, pair : (Bool, Unit), outcome : Result String Int };

sample : Sample
  = { shapes = [Dot, Circle (1.0 / 0.0), Group [Line (-1) 2]], name = None, pair = (True, ()), outcome = Err "é" };

extern rustInBrowser : Sample -client-> Sample = "shapes.rs" "echo";
extern rustOnServer : Sample -> Sample = "shapes.rs" "echo";
extern add : Int -> Int -> Int = "shapes.rs";
extern notText : Int -> Int -> String = "shapes.rs" "add";
extern bytesOnServer : Bytes -> Bytes = "shapes.rs" "doubled";
extern panics : Unit -> Unit = "shapes.rs";
extern small : Int -> Int = "shapes.rs"
