import Main;

showsANewNote : Test = Test (\_. let {
  screen = Test.app Main.main;
  Test.fill "input" " milk " screen;
  Test.submit "form" [] screen
} Test.equal ["milk"] (Test.texts "li span" screen) end);

refusesABlankNote : Test = Test (\_. (
  Test.raises "Write something" (\_. Main.add "  ");
  Test.equal [] (Main.latest 10)
))
