// The RSS feed and the sitemap, which need full addresses.

import Route (Route);
import Server.Articles;

private linkTo : Web.Request -> String -> String = \server: request address. let {
  host = Option.withDefault "localhost" (Web.header "host" request)
} Web.escape (Option.withDefault "http://\(host)/" (Secret.get "APP_URL") ++ address) end;

private xml : String -> String -> Web.Response
  = \server: kind content. Web.bytes kind (Bytes.fromString ("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" ++ content));

rss : Web.Route = Web.open "GET" "feed.xml" (\request. let {
  item = \{ title, description, slug } : Articles.Stored. "<item><title>\(Web.escape title)</title><link>\(linkTo request (Route.address (Reading slug)))</link>"
    ++ "<description>\(Web.escape (Web.escape description))</description></item>";
  about = "<title>Conduit</title><link>\(linkTo request "")</link><description>The newest articles</description>";
  items = List.map (\(_, article). item article) (Table.rangeDown Articles.articles None None 20)
} xml "application/rss+xml" "<rss version=\"2.0\"><channel>\(about)\(String.concat items)</channel></rss>" end);

// A sitemap may have 50,000 addresses. `Rows.fold` holds few articles at a time.
sitemap : Web.Route = Web.open "GET" "sitemap.xml" (\request. let {
  root = linkTo request "";
  entry = \{ slug, updated } : Articles.Stored. "<url><loc>\(root)\(Route.address (Reading slug))</loc><lastmod>\(Time.toIso updated)</lastmod></url>";
  oldest = Option.map (\(newest, _). newest - 49999) (Rows.first (Rows.reverse (Rows.all Articles.articles)));
  entries = Rows.fold (\(_, article) later. entry article :: later) [] (Rows.between Articles.articles oldest None)
} xml "application/xml" "<urlset xmlns=\"http://www.sitemaps.org/schemas/sitemap/0.9\">\(String.concat entries)</urlset>" end);
