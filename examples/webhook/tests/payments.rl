import Main;

send : String -> String -> Int = \server: secret body. let {
  signature = Bytes.toHex (Crypto.hmacSha256 (Bytes.fromString secret) (Bytes.fromString body))
} (Test.request "POST" "hooks/paid" [("X-Signature", signature)] body).status end;

countsOnce : Test = Test (\_. let {
  Test.setSecret "WEBHOOK_SECRET" (Some "shared");
  payment = Json.write { id = "p1", customer = "ada", cents = 500 }
} (Test.equal [401, 204, 204, 400] [send "guessed" payment, send "shared" payment, send "shared" payment, send "shared" "{}"];
    Test.equal 500 ((\server: _. Task.run Main.balance "ada") ()))
end);
