// The form for signing in or up. It sends what was typed.

import Html (..);
import Route;
import Server.Accounts (Credentials);

private credentials : List (String, String) -> Credentials = \fields.
  { name = field "name" fields, password = field "password" fields };

view : Route -> Bool -> Html Credentials = \client: route isBusy. let {
  isNew = route == Route.SignUp;
  (question, other) = if isNew then ("Been here before? ", Route.SignIn) else ("New here? ", Route.SignUp)
} form [key (Route.title route), class "card entry", onForm credentials]
    [ h1 [] [text (Route.title route)]
    , label [] [text "Name", input [name "name", required True, autofocus, autocomplete "username"] []]
    , label []
        [ text "Password"
        , input
            [ name "password", type' "password", required True
            , autocomplete (if isNew then "new-password" else "current-password") ] [] ]
    , button [class "primary", disabled isBusy] [text (Route.title route)]
    , p [class "quiet"] [text question, a [href (Route.address other)] [text (Route.title other)]] ]
end
