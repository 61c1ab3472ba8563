import Main;
import Server.Accounts;
import Server.Posts;

aPrivatePostIsOnlyItsAuthors : Test = Test (\_. (
  Accounts.signUp { name = "ada", password = "long enough" };
  Posts.publish { text = "secret", isPrivate = True };
  Test.equal (Some "secret") (Posts.find 1 |> Option.map .text);
  Accounts.signOut ();
  Test.equal None (Posts.find 1);
  Test.raises "Sign in first" (\_. Posts.remove 1)
));

aSearchFindsOnlyWhatIsShared : Test = Test (\_. (
  Accounts.signUp { name = "ada", password = "long enough" };
  Posts.publish { text = "Green tea", isPrivate = True };
  Posts.publish { text = "Thé vert, or green tea", isPrivate = False };
  Test.equal [2] (List.map .id (Posts.page (Posts.Matching "GREEN te", None)).posts)
));

aVisitorSeesNoComposer : Test = Test (\_. let { screen = Test.app Main.main }
  Test.equal ([], ["Nothing here yet."]) (Test.texts ".composer" screen, Test.texts ".empty" screen)
end)
