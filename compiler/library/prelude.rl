// In scope in every program. The compiler counts on Bool, List, Option and Result coming first.

data Bool = False | True;
data List a = Nil | Cons a (List a);
data Option a = None | Some a;
data Result e a = Err e | Ok a;

data Html a = Element String (List (Attr a)) (List (Html a)) | Txt String;

data Attr a
  = Attribute String String
  | Property String String
  | EventBind String a
  | KeyBind Int a
  | ValueBind String (String -client-> a)
  | Listener String (Unit -client-> Option a)
  | Key String;

data Page model message = Page model (model -client-> Html message) (message -client-> model -client-> model);

print : String -> Unit = \text. #print text;
read : Unit -> String = \nothing. #read;
intToString : Int -> String = \number. #int_to_string number;
concat : String -> String -> String = \left right. #concat left right;
not : Bool -> Bool = \truth. if truth then False else True;

/// -1, 0 or 1, as the first value is less than, equal to or greater than the second.
compare : forall a. a -> a -> Int = \left right. #compare left right;

/// Any value as text, as `polyrpc run` prints it.
show : forall a. a -> String = \value. #show_value (#constructor_names (Nil [a])) value;

/// Runs the function, and gives its result or the message of the error that ended it.
try : forall a. (Unit -> a) -> Result String a = \work. #try work;

/// Raises an error whose message is meant for users.
fail : forall a. String -> a = \message. #fail message [];

ref : {l}. forall a. a -l-> Ref {l} a = \content. #new_reference content;

// These two are `!` and `:=`.
private _dereference : {l}. forall a. Ref {l} a -l-> a = \cell. #read_reference cell;
private _assign : {l}. forall a. Ref {l} a -l-> a -l-> Unit = \cell content. #write_reference cell content;

// The list functions gather their results in reverse, so that a long list takes no stack.
private _reverseOnto : forall a. List a -> List a -> List a
  = \reversed rest. case reversed { Nil => rest; Cons item more => _reverseOnto more (item :: rest) };

private _mapFrom : forall a b. Int -> (a -> Int -> b) -> List b -> List a -> List b
  = \count change done items. case items {
    Nil => _reverseOnto done [];
    Cons item rest => let { changed : b = change item count } _mapFrom (count + 1) change (changed :: done) rest end
  };

private _replaceAt : forall a. Int -> (a -> List a -> List a) -> List a -> List a -> List a
  = \index replace passed items. case items {
    Nil => _reverseOnto passed [];
    Cons item rest =>
      if index == 0 then _reverseOnto passed (replace item rest)
      else _replaceAt (index - 1) replace (item :: passed) rest
  };

mapWithCount : forall a b. Int -> (a -> Int -> b) -> List a -> List b
  = \first change items. _mapFrom first change [] items;

mapOnIndex : forall a. Int -> (a -> a) -> List a -> List a
  = \index change items. if index < 0 then items else _replaceAt index (\item rest. change item :: rest) [] items;

delete : forall a. Int -> List a -> List a
  = \index items. if index < 0 then items else _replaceAt index (\item rest. rest) [] items;

onClick : forall a. a -> Attr a = \client: message. EventBind "click" message;
onDblClick : forall a. a -> Attr a = \client: message. EventBind "dblclick" message;
onBlur : forall a. a -> Attr a = \client: message. EventBind "blur" message;
onEnter : forall a. a -> Attr a = \client: message. KeyBind 13 message;
onInput : forall a. (String -> a) -> Attr a = \client: toMessage. ValueBind "input" toMessage
