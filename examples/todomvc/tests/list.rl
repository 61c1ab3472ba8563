import Main;

private withItems : List String -> Test.Screen Main.Msg = \client: titles. let { screen = Test.app Main.main }
  (List.each (\title. (Test.fill ".new-todo" title screen; Test.press ".new-todo" "Enter" screen)) titles; screen)
end;

trimsAndIgnoresBlanks : Test = Test (\_. Test.equal ["milk", "tea"] (Test.texts "li label" (withItems [" milk ", " ", "tea"])));

anotherPageSeesATick : Test = Test (\_. let {
  (one, other) = (withItems ["milk", "tea"], withItems []);
  Test.check ".toggle" True one;
  Test.refresh other;
  Test.equal ["completed", ""] (Test.attributes "class" ".todo-list li" other)
} Test.equal ["1 item left"] (Test.texts ".todo-count" other) end)
