// Why the site will not do something. Each function finds that out before it writes anything.

data Problem = NotSignedIn | Forbidden | Missing String | Invalid (List String) | TooMany;

type Outcome a = Result Problem a;

explain : Problem -> List String = \problem. case problem {
  NotSignedIn => ["the credentials are missing or wrong"];
  Forbidden => ["this is someone else's"];
  Missing what => ["\(what) not found"];
  Invalid complaints => complaints;
  TooMany => ["too many tries: wait a little"]
};

/// Each check is whether all is well, and what to say if not.
require : List (Bool, String) -> Outcome Unit = \checks.
  case List.filterMap (\(holds, complaint). if holds then None else Some complaint) checks { [] => Ok (); all => Err (Invalid all) };

atMost : Int -> String -> String -> (Bool, String)
  = \most field text. (String.byteSize text <= most, "\(field) is too long (at most \(most) bytes)");

filled : Int -> String -> String -> (Bool, String)
  = \most field text. if String.trim text == "" then (False, "\(field) can't be blank") else atMost most field text;
