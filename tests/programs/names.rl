// Rust's keywords and the generated code's own names are ordinary names.
// out: 21

data Self = Self Int | Value | Ok;

fn : Int -> Int = \server: self. self + 1;
machine : Int -> Int -> Int = \loop match. fn loop * match;
größe' : Int = 3;
名前 : Int = let { result : Int = fn 0; stop : Int = fn result; crate : Int = fn stop } result + stop + crate end;

main : Int = case Self 名前 { Self type => machine type größe'; _ => 0 }
