// The event that a handler of `Html.on` or `Sub.on` is running for. It is there until the handler first waits.

/// A key, named as by the DOM's `key`, such as "a" or "ArrowUp", and the modifiers that are held.
type Key = { key : String, ctrl : Bool, shift : Bool, alt : Bool, meta : Bool };

/// A pointer's place in the viewport, and within the event's target, in CSS pixels. The main button is 0.
type Pointer = { x : Int, y : Int, offsetX : Int, offsetY : Int, button : Int };

/// The text at a path of properties, such as "target.value", or else "".
text : String -> String = \client: path. #event_text path;

/// Whether what is at the path counts as true in JavaScript.
flag : String -> Bool = \client: path. #event_flag path;

/// The number at the path without its fraction, or else 0.
int : String -> Int = \client: path. #event_int path;

/// The number at the path, or else 0.
float : String -> Float = \client: path. #event_float path;

/// The key of a keyboard event.
key : Unit -> Key = \client: _.
  { alt = flag "altKey", ctrl = flag "ctrlKey", key = text "key", meta = flag "metaKey", shift = flag "shiftKey" };

/// The pointer of a mouse or pointer event.
pointer : Unit -> Pointer = \client: _.
  { button = int "button", offsetX = int "offsetX", offsetY = int "offsetY", x = int "clientX", y = int "clientY" };

/// The names and values that the target's form would submit, in order, without files.
fields : Unit -> List (String, String) = \client: _. #event_fields;

/// Keeps the browser from doing what it would for this event.
preventDefault : Unit -> Unit = \client: _. #event_prevent_default;

/// Keeps the event from the elements further out.
stopPropagation : Unit -> Unit = \client: _. #event_stop_propagation
