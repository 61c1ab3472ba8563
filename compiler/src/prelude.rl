// In scope in every program. The compiler counts on Bool, List and Option coming first.

data Bool = False | True;
data List a = Nil | Cons a (List a);
data Option a = None | Some a;

data Html a = Element String (List (Attr a)) (List (Html a)) | Txt String;

data Attr a
  = Attribute String String
  | Property String String
  | EventBind String a
  | KeyBind Int a
  | ValueBind String (String -client-> a);

data Page model message = Page model (model -client-> Html message) (message -client-> model -client-> model);

print : String -> Unit = \text. #print text;
read : Unit -> String = \nothing. #read;
intToString : Int -> String = \number. #int_to_string number;
concat : String -> String -> String = \left right. #concat left right;
not : Bool -> Bool = \truth. if truth then False else True;

ref : {l}. forall a. a -l-> Ref {l} a = \content. #new_reference content;

// A leading underscore keeps a name inside the prelude. These two are `!` and `:=`.
_dereference : {l}. forall a. Ref {l} a -l-> a = \cell. #read_reference cell;
_assign : {l}. forall a. Ref {l} a -l-> a -l-> Unit = \cell content. #write_reference cell content;

Table.new : forall k v. Unit -> Table k v = \server: nothing. #new_table [];
Table.get : forall k v. Table k v -> k -> Option v = \server: table key. #table_get table key;
Table.put : forall k v. Table k v -> k -> v -> Unit = \server: table key value. #table_put table key value;
Table.remove : forall k v. Table k v -> k -> Unit = \server: table key. #table_remove table key;
Table.freshId : forall k v. Table k v -> Int = \server: table. #table_fresh_id table;

Table.range : forall k v. Table k v -> Option k -> Option k -> Int -> List (k, v)
  = \server: table from to limit. #table_range table (from, to, False) limit;
Table.rangeDown : forall k v. Table k v -> Option k -> Option k -> Int -> List (k, v)
  = \server: table from to limit. #table_range table (from, to, True) limit;

// The list functions gather their results in reverse, so that a long list takes no stack.
_reverseOnto : forall a. List a -> List a -> List a
  = \reversed rest. case reversed { Nil => rest; Cons item more => _reverseOnto more (item :: rest) };

_mapFrom : forall a b. Int -> (a -> Int -> b) -> List b -> List a -> List b
  = \count change done items. case items {
      Nil => _reverseOnto done [];
      Cons item rest => let { changed : b = change item count } _mapFrom (count + 1) change (changed :: done) rest end
    };

_replaceAt : forall a. Int -> (a -> List a -> List a) -> List a -> List a -> List a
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
