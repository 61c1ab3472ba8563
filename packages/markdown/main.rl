// CommonMark. The server parses a text into plain data, which can be stored, and which either tier turns into `Html`.

/// A part of a document.
data Node
  = Text String
  | Paragraph (List Node)
  | Heading Int (List Node)
  | Quote (List Node)
  | Bullets (List (List Node))
  | Numbers Int (List (List Node))
  | CodeBlock { language : String, code : String }
  | Rule
  | Emphasis (List Node)
  | Strong (List Node)
  | Code String
  | Link { address : String, title : String } (List Node)
  | Image { address : String, title : String } (List Node)
  | LineBreak
  | RawHtml String;

/// Reads any text. What is nested more than 24 deep keeps its text, and loses its structure.
extern parse : String -server-> List Node = "parse.rs";

/// The nodes as elements. HTML in the document is shown as text, and an address that could run script is left out.
toHtml : forall msg. List Node -> List (Html msg) = \nodes. List.map element nodes;

/// One node as `toHtml` shows it.
element : forall msg. Node -> Html msg = \node. case node {
  Text text | RawHtml text => Txt text;
  Paragraph inner => around "p" [] inner;
  Heading level inner => around "h\(Int.clamp 1 6 level)" [] inner;
  Quote inner => around "blockquote" [] inner;
  Bullets items => Element "ul" [] (List.map (around "li" []) items);
  Numbers first items => Element "ol" (if first == 1 then [] else [Attribute "start" "\(first)"]) (List.map (around "li" []) items);
  CodeBlock { language = "", code } => Element "pre" [] [Element "code" [] [Txt code]];
  CodeBlock { language, code } => Element "pre" [] [Element "code" [Attribute "class" "language-\(language)"] [Txt code]];
  Rule => Element "hr" [] [];
  Emphasis inner => around "em" [] inner;
  Strong inner => around "strong" [] inner;
  Code code => Element "code" [] [Txt code];
  Link { address, title } inner => around "a" (addressed "href" address ++ titled title) inner;
  Image { address, title } inner => Element "img" (addressed "src" address ++ Attribute "alt" (toText inner) :: titled title) [];
  LineBreak => Element "br" [] []
};

private around : forall msg. String -> List (Attr msg) -> List Node -> Html msg
  = \tag attributes inner. Element tag attributes (toHtml inner);

private titled : forall msg. String -> List (Attr msg) = \title. if title == "" then [] else [Attribute "title" title];

private addressed : forall msg. String -> String -> List (Attr msg)
  = \name address. if isHarmless address then [Attribute name address] else [];

// A colon after `/`, `?` or `#` ends no scheme.
private isHarmless : String -> Bool = \address. case String.split ":" address {
  scheme :: _ :: _ if not (List.any (\mark. String.contains mark scheme) ["/", "?", "#"]) =>
    List.member scheme ["http", "https", "mailto", "HTTP", "HTTPS", "MAILTO"];
  _ => True
};

/// The words alone, as for a summary or a search. Each block ends with a line break.
toText : List Node -> String = \nodes. String.concat (List.map textOf nodes);

private textOf : Node -> String = \node. case node {
  Text text | Code text | RawHtml text | CodeBlock { code = text } => text;
  Paragraph inner | Heading _ inner => toText inner ++ "\n";
  Quote inner | Emphasis inner | Strong inner | Link _ inner | Image _ inner => toText inner;
  Bullets items | Numbers _ items => String.concat (List.map (\item. String.trimRight (toText item) ++ "\n") items);
  Rule | LineBreak => "\n"
}
