// Takes a payment provider's webhook. Providers send an event again until they hear back, so each must count only once.

type Payment = { id : String, customer : String, cents : Int };

seen : Table String Unit = Table.new ();
balances : Table String Int = Table.new ();

// The header is the HMAC of the body's exact bytes, in hex.
isSigned : Web.Request -> Bool = \server: request.
  case (Secret.get "WEBHOOK_SECRET", Option.andThen Bytes.fromHex (Web.header "X-Signature" request)) {
    (Some secret, Some given) => Crypto.equal given (Crypto.hmacSha256 (Bytes.fromString secret) request.body);
    _ => False
  };

// The note that it was seen commits with the credit, so two copies that arrive together cannot both pass.
credit : Payment -> Unit = \server: { id, customer, cents }. if Option.isSome (Table.get seen id) then () else (
  Table.put seen id ();
  Table.update balances customer (\balance. Some (Option.withDefault 0 balance + cents)));

paid : Web.Route = Web.route "POST" "hooks/paid" (\request.
  if isSigned request then (credit (Web.readJson request); Web.empty 204) else Web.empty 401);

balance : Task String Int = Task.new (\customer. Option.withDefault 0 (Table.get balances customer));
