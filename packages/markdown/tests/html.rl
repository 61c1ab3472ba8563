import Main (..);

shown : Node -> String = \node. show (element [Unit] node);

linkTo : String -> String = \address. shown (Link { address, title = "" } []);

keepsOrdinaryAddresses : Test = Test (\_. List.each
  (\address. Test.equal "Element \"a\" [Attribute \"href\" \"\(address)\"] []" (linkTo address))
  ["https://a.example/x:y", "mailto:a@a.example", "notes/a:b", "#a:b", "plain"]);

leavesOutWhatCouldRunScript : Test = Test (\_. List.each
  (\address. Test.equal "Element \"a\" [] []" (linkTo address))
  ["javascript:alert(1)", " Java\tScript:alert(1)", "data:text/html,x"]);

showsHtmlAsText : Test = Test (\_. Test.equal "Txt \"<script>\"" (shown (RawHtml "<script>")));

givesTheWordsAlone : Test = Test (\_. Test.equal
  "Title\none two\n"
  (toText [Heading 1 [Text "Title"], Bullets [[Text "one ", Strong [Text "two"]]]]))
