// What `polyrpc test` has in place of a browser.

import Html (..);

data Msg = Went Url | Run (Cmd Msg);

describe : Url -> String = \url. String.join " " (url.path ++ List.map (\(name, text). "\(name)=\(text)") url.query ++ [url.fragment]);

main : App String Msg = App {
  init = \_. (describe (Url.current ()), []),
  view = \place. div [] [p [] [text place], button [disabled True, onClick (Run (Url.back ()))] []],
  update = \msg place. case msg { Went url => (describe url, []); Run command => (place, [command]) },
  subscriptions = \_. [Sub.onUrl Went]
};

signIn : String -> Unit = \server: name. Session.signIn name;
whoAmI : Unit -> (Option String, String) = \server: _. (Session.user (), Session.visitor ());

followsTheAddress : Test = Test (\_. let {
  screen = Test.app main;
  after = \command place. (Test.send (Run command) screen; Test.equal [place] (Test.texts "p" screen));
  after (Url.push "/polls/caf%C3%A9?a=1+2") "polls café a=1 2 ";
  after (Url.push "#top") "polls café a=1 2 top";
  after (Url.replace "?b=3") "polls café b=3 ";
  after (Url.back ()) "polls café a=1 2 ";
  Test.go "other" screen
} Test.equal ["other "] (Test.texts "p" screen) end);

eachBrowserIsAVisitor : Test = Test (\_. let {
  signIn "ada";
  (user, first) = whoAmI ();
  Test.useBrowser "phone";
  (nobody, second) = whoAmI ();
  Test.equal (Some "ada", None, False) (user, nobody, first == second);
  Test.useBrowser ""
} Test.equal (user, first) (whoAmI ()) end);

refusesADisabledButton : Test = Test (\_. Test.raises "is disabled" (\_. Test.click "button" (Test.app main)));

refusesOtherSelectors : Test = Test (\_. Test.raises "only tags" (\_. Test.texts "div > p" (Test.app main)))
