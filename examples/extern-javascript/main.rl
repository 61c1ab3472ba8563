// JavaScript functions in the browser: one that returns, and one that gives a promise.

import Html (..);

extern formatMoney : { amount : Float, currency : String } -client-> String = "browser.js";
extern digest : String -client-> String = "browser.js";

update : String -> (String, String) -> (String, String) = \currency _.
  case try (\_. formatMoney { amount = 1234.5, currency }) {
    Ok price => (currency, "\(price), whose SHA-256 begins \(digest price)");
    Err reason => (currency, reason)
  };

view : (String, String) -> Html String = \(currency, shown).
  div [] [input [placeholder "EUR", value currency, onInput (\typed. typed)] [], p [] [text shown]];

main : Page (String, String) String = Page ("", "Type the code of a currency.") view update
