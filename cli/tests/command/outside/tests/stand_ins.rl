import Main (..);

needsAStandIn : Test = Test (\_. Test.raises "needs a browser" (\_. Test.texts "p" (Test.app main)));

firesTimersInOrder : Test = Test (\_. let {
  Test.replace shout (\client: text. text ++ "!");
  Test.setTime 0;
  screen = Test.app main;
  Test.send Later screen;
  Test.advance 999 screen;
  Test.equal ["!"] (Test.texts "p" screen);
  Test.advance 1001 screen;
  Test.equal 2000 (serverTime ())
} Test.equal ["tick rang at 1500 tick!"] (Test.texts "p" screen) end);

answersRequests : Test = Test (\_. (
  Test.setSecret "WEATHER_KEY" (Some "k");
  Test.http (\request. Ok { status = 200, headers = [], body = request.url });
  Test.equal "https://weather.example/Oslo?key=k" (weather "Oslo")));

aRequestStillCommits : Test = Test (\_. (
  Test.http (\_. Err "down");
  Test.raises "no forecast" (\_. weather "Oslo");
  Test.equal 1 (!asked)));

standInsEndWithTheirTest : Test = Test (\_. (
  Test.equal True (serverTime () > 1000000);
  Test.raises "needs a browser" (\_. shout "")));

readsAsInEnglishAtUtc : Test = Test (\_. Test.equal ("en", "UTC", 0) (Locale.language (), Locale.zone (), Locale.offset 0));

aTopLevelValueWaitsForItsStandIn : Test = Test (\_. (Test.replace shout (\_. "x"); Test.equal "x" greeting))
