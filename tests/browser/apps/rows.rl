// Rows of one shape, which the patcher makes by copying.

import Html (..);

row : Bool -> Int -> Html Int = \isChosen n.
  li [key "\(n)", class (if n % 2 == 0 then "even" else "odd")]
    [ span [onClick n] [text "\(n)"]
    , if isChosen then em [] [text "chosen"] else em [] [text "fixed"]
    , input [value "\(n)"] []
    , input [type' "checkbox", checked (n % 2 == 1), property "indeterminate" "true", on "change" (\_. None)] []
    , p [] [button [onClick 0] [text "reset"]] ];

main : Page Int Int = Page 0 (\chosen. ul [] (List.map (\n. row (n == chosen) n) [1, 2, 3])) (\n _. n)
