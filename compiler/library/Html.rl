// Elements, attributes and handlers, for use after `import Html (..)`.

/// Text, which is never read as markup.
text : forall msg. String -> Html msg = \content. Txt content;

/// Shows nothing.
nothing : forall msg. Html msg = Txt "";

/// The node if the condition holds, and otherwise nothing.
when : forall msg. Bool -> Html msg -> Html msg = \condition node. if condition then node else Txt "";

/// An element with any tag.
element : forall msg. String -> List (Attr msg) -> List (Html msg) -> Html msg
  = \tag attributes children. Element tag attributes children;

/// Changes the messages that a part of a view sends.
map : {l}. forall a b. (a -l-> b) -client-> Html a -client-> Html b = \change node. case node {
  Txt content => Txt content;
  Element tag attributes children => Element tag (List.map (mapAttr change) attributes) (List.map (map change) children)
};

/// Changes the messages that an attribute sends.
mapAttr : {l}. forall a b. (a -l-> b) -client-> Attr a -client-> Attr b = \change attribute. case attribute {
  Attribute label content => Attribute label content;
  Property label content => Property label content;
  Key identity => Key identity;
  EventBind event message => EventBind event (change message);
  KeyBind number message => KeyBind number (change message);
  ValueBind event toMessage => ValueBind event (\content. change (toMessage content));
  Listener event handler => Listener event (\_. case handler () { None => None; Some message => Some (change message) })
};

// Elements

/// `<a>`
a : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "a" attributes children;
/// `<article>`
article : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "article" attributes children;
/// `<aside>`
aside : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "aside" attributes children;
/// `<blockquote>`
blockquote : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "blockquote" attributes children;
/// `<br>`
br : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "br" attributes children;
/// `<button>`
button : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "button" attributes children;
/// `<code>`
code : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "code" attributes children;
/// `<dd>`
dd : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "dd" attributes children;
/// `<details>`
details : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "details" attributes children;
/// `<dialog>`
dialog : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "dialog" attributes children;
/// `<div>`
div : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "div" attributes children;
/// `<dl>`
dl : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "dl" attributes children;
/// `<dt>`
dt : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "dt" attributes children;
/// `<em>`
em : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "em" attributes children;
/// `<fieldset>`
fieldset : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "fieldset" attributes children;
/// `<figcaption>`
figcaption : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "figcaption" attributes children;
/// `<figure>`
figure : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "figure" attributes children;
/// `<footer>`
footer : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "footer" attributes children;
/// `<form>`
form : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "form" attributes children;
/// `<h1>`
h1 : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "h1" attributes children;
/// `<h2>`
h2 : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "h2" attributes children;
/// `<h3>`
h3 : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "h3" attributes children;
/// `<h4>`
h4 : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "h4" attributes children;
/// `<h5>`
h5 : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "h5" attributes children;
/// `<h6>`
h6 : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "h6" attributes children;
/// `<header>`
header : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "header" attributes children;
/// `<hr>`
hr : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "hr" attributes children;
/// `<img>`
img : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "img" attributes children;
/// `<input>`
input : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "input" attributes children;
/// `<label>`
label : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "label" attributes children;
/// `<legend>`
legend : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "legend" attributes children;
/// `<li>`
li : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "li" attributes children;
/// `<main>`
main' : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "main" attributes children;
/// `<nav>`
nav : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "nav" attributes children;
/// `<ol>`
ol : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "ol" attributes children;
/// `<option>`
option : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "option" attributes children;
/// `<output>`
output : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "output" attributes children;
/// `<p>`
p : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "p" attributes children;
/// `<pre>`
pre : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "pre" attributes children;
/// `<progress>`
progress : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "progress" attributes children;
/// `<section>`
section : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "section" attributes children;
/// `<select>`
select : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "select" attributes children;
/// `<small>`
small : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "small" attributes children;
/// `<span>`
span : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "span" attributes children;
/// `<strong>`
strong : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "strong" attributes children;
/// `<summary>`
summary : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "summary" attributes children;
/// `<table>`
table : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "table" attributes children;
/// `<tbody>`
tbody : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "tbody" attributes children;
/// `<td>`
td : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "td" attributes children;
/// `<textarea>`
textarea : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "textarea" attributes children;
/// `<tfoot>`
tfoot : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "tfoot" attributes children;
/// `<th>`
th : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "th" attributes children;
/// `<thead>`
thead : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "thead" attributes children;
/// `<time>`
time : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "time" attributes children;
/// `<tr>`
tr : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "tr" attributes children;
/// `<ul>`
ul : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "ul" attributes children;

// SVG

/// `<svg>`
svg : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "svg" attributes children;
/// `<circle>`
circle : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "circle" attributes children;
/// `<defs>`
defs : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "defs" attributes children;
/// `<ellipse>`
ellipse : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "ellipse" attributes children;
/// `<foreignObject>`
foreignObject : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "foreignObject" attributes children;
/// `<g>`
g : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "g" attributes children;
/// `<line>`
line : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "line" attributes children;
/// `<path>`
path : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "path" attributes children;
/// `<polygon>`
polygon : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "polygon" attributes children;
/// `<polyline>`
polyline : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "polyline" attributes children;
/// `<rect>`
rect : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "rect" attributes children;
/// `<text>`
svgText : forall msg. List (Attr msg) -> List (Html msg) -> Html msg = \attributes children. Element "text" attributes children;

// Attributes

/// Any attribute.
attribute : forall msg. String -> String -> Attr msg = \name content. Attribute name content;

/// Any property of the DOM node. For a Boolean one, "false" and "" are false.
property : forall msg. String -> String -> Attr msg = \name content. Property name content;

/// Tells this element from its siblings, so that it keeps its node when they are added, removed or reordered.
key : forall msg. String -> Attr msg = \identity. Key identity;

/// The `class` attribute, with those of the names whose condition holds.
classes : forall msg. List (String, Bool) -> Attr msg = \choices. Attribute "class" (chosen "" choices);

private chosen : String -> List (String, Bool) -> String = \names choices. case choices {
  [] => names;
  (_, False) :: rest => chosen names rest;
  (next, True) :: rest => chosen (if names == "" then next else names ++ " " ++ next) rest
};

/// The element takes the focus when it appears.
autofocus : forall msg. Attr msg = Attribute "autofocus" "";

/// What a field or a `select` shows. It follows the model.
value : forall msg. String -> Attr msg = \content. Property "value" content;

private flag : forall msg. String -> Bool -> Attr msg = \name isSet. Property name (if isSet then "true" else "");

/// The `checked` property.
checked : forall msg. Bool -> Attr msg = \isSet. flag "checked" isSet;
/// The `disabled` property.
disabled : forall msg. Bool -> Attr msg = \isSet. flag "disabled" isSet;
/// The `hidden` property.
hidden : forall msg. Bool -> Attr msg = \isSet. flag "hidden" isSet;
/// The `multiple` property.
multiple : forall msg. Bool -> Attr msg = \isSet. flag "multiple" isSet;
/// The `readOnly` property.
readOnly : forall msg. Bool -> Attr msg = \isSet. flag "readOnly" isSet;
/// The `required` property.
required : forall msg. Bool -> Attr msg = \isSet. flag "required" isSet;
/// The `selected` property.
selected : forall msg. Bool -> Attr msg = \isSet. flag "selected" isSet;

/// The `alt` attribute.
alt : forall msg. String -> Attr msg = \content. Attribute "alt" content;
/// The `aria-label` attribute.
ariaLabel : forall msg. String -> Attr msg = \content. Attribute "aria-label" content;
/// The `autocomplete` attribute.
autocomplete : forall msg. String -> Attr msg = \content. Attribute "autocomplete" content;
/// The `class` attribute.
class : forall msg. String -> Attr msg = \content. Attribute "class" content;
/// The `d` attribute.
d : forall msg. String -> Attr msg = \content. Attribute "d" content;
/// The `fill` attribute.
fill : forall msg. String -> Attr msg = \content. Attribute "fill" content;
/// The `for` attribute.
for : forall msg. String -> Attr msg = \content. Attribute "for" content;
/// The `height` attribute.
height : forall msg. String -> Attr msg = \content. Attribute "height" content;
/// The `href` attribute.
href : forall msg. String -> Attr msg = \content. Attribute "href" content;
/// The `id` attribute.
id : forall msg. String -> Attr msg = \content. Attribute "id" content;
/// The `maxlength` attribute.
maxlength : forall msg. String -> Attr msg = \content. Attribute "maxlength" content;
/// The `minlength` attribute.
minlength : forall msg. String -> Attr msg = \content. Attribute "minlength" content;
/// The `name` attribute.
name : forall msg. String -> Attr msg = \content. Attribute "name" content;
/// The `placeholder` attribute.
placeholder : forall msg. String -> Attr msg = \content. Attribute "placeholder" content;
/// The `rel` attribute.
rel : forall msg. String -> Attr msg = \content. Attribute "rel" content;
/// The `role` attribute.
role : forall msg. String -> Attr msg = \content. Attribute "role" content;
/// The `rows` attribute.
rows : forall msg. String -> Attr msg = \content. Attribute "rows" content;
/// The `src` attribute.
src : forall msg. String -> Attr msg = \content. Attribute "src" content;
/// The `stroke` attribute.
stroke : forall msg. String -> Attr msg = \content. Attribute "stroke" content;
/// The `style` attribute.
style : forall msg. String -> Attr msg = \content. Attribute "style" content;
/// The `target` attribute.
target : forall msg. String -> Attr msg = \content. Attribute "target" content;
/// The `title` attribute.
title : forall msg. String -> Attr msg = \content. Attribute "title" content;
/// The `type` attribute.
type' : forall msg. String -> Attr msg = \content. Attribute "type" content;
/// The `viewBox` attribute.
viewBox : forall msg. String -> Attr msg = \content. Attribute "viewBox" content;
/// The `width` attribute.
width : forall msg. String -> Attr msg = \content. Attribute "width" content;

// Handlers

/// Runs the handler during each event of this name. It can use the functions of `Event`. `None` sends nothing.
on : {l}. forall msg. String -client-> (Unit -l-> Option msg) -client-> Attr msg
  = \event handler. Listener event (\_. handler ());

/// The same handler, which also keeps the browser from doing what it would, if it sends a message.
preventDefault : forall msg. Attr msg -> Attr msg = \client: handler. besides Event.preventDefault handler;

/// The same handler, which also keeps the event from the elements further out, if it sends a message.
stopPropagation : forall msg. Attr msg -> Attr msg = \client: handler. besides Event.stopPropagation handler;

private besides : forall msg. (Unit -> Unit) -> Attr msg -> Attr msg = \client: act attribute. case attribute {
  EventBind event message => Listener event (\_. (act (); Some message));
  KeyBind number message => Listener "keydown" (\_. if Event.int "keyCode" == number then (act (); Some message) else None);
  ValueBind event toMessage => Listener event (\_. (act (); Some (toMessage (Event.text "target.value"))));
  Listener event handler => Listener event (\_. case handler () { None => None; sent => (act (); sent) });
  _ => attribute
};

/// Sends the message on `click`.
onClick : forall msg. msg -> Attr msg = \message. EventBind "click" message;
/// Sends the message on `dblclick`.
onDblClick : forall msg. msg -> Attr msg = \message. EventBind "dblclick" message;
/// Sends the message on `focus`.
onFocus : forall msg. msg -> Attr msg = \message. EventBind "focus" message;
/// Sends the message on `blur`.
onBlur : forall msg. msg -> Attr msg = \message. EventBind "blur" message;
/// Sends the message on `mouseenter`.
onMouseEnter : forall msg. msg -> Attr msg = \message. EventBind "mouseenter" message;
/// Sends the message on `mouseleave`.
onMouseLeave : forall msg. msg -> Attr msg = \message. EventBind "mouseleave" message;
/// Sends the message when the form is submitted, and loads no page.
onSubmit : forall msg. msg -> Attr msg = \message. EventBind "submit" message;
/// Sends the message when Enter goes down, unless an input method takes it.
onEnter : forall msg. msg -> Attr msg = \message. KeyBind 13 message;
/// Sends the message when Escape goes down, unless an input method takes it.
onEscape : forall msg. msg -> Attr msg = \message. KeyBind 27 message;

/// Sends a field's text after each edit.
onInput : {l}. forall msg. (String -l-> msg) -client-> Attr msg
  = \toMessage. ValueBind "input" (\content. toMessage content);

/// Sends a control's value when the user has settled on it.
onChange : {l}. forall msg. (String -l-> msg) -client-> Attr msg
  = \toMessage. ValueBind "change" (\content. toMessage content);

/// Sends whether a checkbox or a radio button is now checked.
onCheck : {l}. forall msg. (Bool -l-> msg) -client-> Attr msg
  = \toMessage. Listener "change" (\_. Some (toMessage (Event.flag "target.checked")));

/// Sends the names and values of a form's fields when it is submitted, and loads no page.
onForm : {l}. forall msg. (List (String, String) -l-> msg) -client-> Attr msg
  = \toMessage. Listener "submit" (\_. Some (toMessage (Event.fields ())));

/// The first value of this name among a form's fields or in a query, or else "".
field : String -> List (String, String) -> String = \wanted fields. case fields {
  [] => "";
  (fieldName, content) :: rest => if fieldName == wanted then content else field wanted rest
};

/// Hears each key that goes down. `None` sends nothing.
onKeyDown : {l}. forall msg. (Event.Key -l-> Option msg) -client-> Attr msg
  = \handler. Listener "keydown" (\_. handler (Event.key ()));

/// Hears each key that comes up. `None` sends nothing.
onKeyUp : {l}. forall msg. (Event.Key -l-> Option msg) -client-> Attr msg
  = \handler. Listener "keyup" (\_. handler (Event.key ()));

/// Sends where a mouse, a pen or a finger is pressed.
onPointerDown : {l}. forall msg. (Event.Pointer -l-> msg) -client-> Attr msg
  = \toMessage. Listener "pointerdown" (\_. Some (toMessage (Event.pointer ())));

/// Sends where a mouse, a pen or a finger has moved to.
onPointerMove : {l}. forall msg. (Event.Pointer -l-> msg) -client-> Attr msg
  = \toMessage. Listener "pointermove" (\_. Some (toMessage (Event.pointer ())));

/// Sends where a mouse, a pen or a finger is released.
onPointerUp : {l}. forall msg. (Event.Pointer -l-> msg) -client-> Attr msg
  = \toMessage. Listener "pointerup" (\_. Some (toMessage (Event.pointer ())))
