// What a view says of its page as a whole. Put these anywhere in the view. They show nothing, and of two alike the
// later counts. An address is from the app's root, or a full one.

private setting : forall msg. String -> String -> Html msg
  = \name value. Element "template" [Attribute "data-head" name, Attribute "data-value" value] [];

/// The page's title.
title : forall msg. String -> Html msg = \text. setting "title" text;

/// What a search engine shows under the title.
description : forall msg. String -> Html msg = \text. setting "description" text;

/// The address that search engines should list this content under.
canonical : forall msg. String -> Html msg = \address. setting "canonical" address;

/// The page's language, such as "en" or "pt-BR".
language : forall msg. String -> Html msg = \code. setting "language" code;

/// Any `meta` tag, by its name, such as "og:title", "og:image" or "robots".
meta : forall msg. String -> String -> Html msg = \name content. setting name content;

/// The status of the server's response, from 400 to 599, such as 404.
status : forall msg. Int -> Html msg = \code. setting "status" "\(code)";

/// Sends the visitor to another address. The server answers with a 302, and a running app does what `Url.replace` does.
redirect : forall msg. String -> Html msg = \address. setting "redirect" address;
