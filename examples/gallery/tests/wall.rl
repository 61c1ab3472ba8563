import Main;

takesOnlyPictures : Test = Test (\_. let { screen = Test.app Main.main } (
  Test.pick "input" ("notes.txt", "text/plain", Bytes.fromString "hello") screen;
  Test.equal ["the file's type must be image/*"] (Test.texts "p" screen);
  Test.pick "input" ("../cat.png", "image/png", Bytes.fromList [1, 2, 3]) screen;
  Test.equal ["cat.png"] (Test.attributes "alt" "img" screen))
end);
