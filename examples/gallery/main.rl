// A wall of pictures. Anyone may choose or drop one, and see it arrive.

import Html (..);

pictures : Table Int File = Table.new ();

rules : File.Rules = { maxSize = 20000000, contentTypes = ["image/*"], isPublic = True };

askLeave : File.Info -> File.Leave = \server: offered.
  if Limit.allow (Session.address ()) 30 3600000 then File.allow rules offered else fail "that is enough pictures for now";

hang : File -> Unit = \server: file.
  if File.isWhole file then Table.put pictures (Table.freshId pictures) file else fail "the picture has not arrived";

type Picture = { name : String, url : String };

newest : Unit -> List Picture = \server: _.
  List.map (\(_, file). { name = (File.info file).name, url = File.url file }) (Table.rangeDown pictures None None 50);

type Model = { wall : List Picture, sending : Option File.Picked, sent : Int, problem : String };

data Msg = Loaded (Result String (List Picture)) | Chose (List File.Picked) | Sent Int | Cancel | Ended (Result String Unit);

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. case (msg, model.sending) {
  (Loaded wall, _) => ({ model | wall = Result.withDefault model.wall wall }, []);
  (Chose (picked :: _), None) =>
    ( { model | sending = Some picked, sent = 0, problem = "" }
    , [Cmd.attempt Ended (\client: _. hang (File.upload picked (askLeave (File.offer picked))))] );
  (Sent sent, _) => ({ model | sent }, []);
  (Cancel, Some picked) => (model, [File.cancel picked]);
  (Ended outcome, _) => ({ model | sending = None, problem = case outcome { Ok _ => ""; Err problem => problem } }, []);
  _ => (model, [])
};

subscriptions : Model -> List (Sub Msg) = \client: model.
  Sub.live Loaded newest () :: List.map (\picked. File.progress picked Sent) (Option.toList model.sending);

view : Model -> Html Msg = \client: model. main' (File.onDrop Chose)
  [ h1 [] [text "Gallery"]
  , case model.sending {
      None => label [] [text "Drop a picture here, or ", input [type' "file", attribute "accept" "image/*", File.onPick Chose] []];
      Some picked => p []
        [ progress [attribute "max" "\((File.offer picked).size)", attribute "value" "\(model.sent)"] []
        , button [onClick Cancel] [text "Cancel"] ]
    }
  , p [role "alert"] [text model.problem]
  , div [] (List.map (\{ name, url }. img [src url, alt name, attribute "height" "160"] []) model.wall) ];

main : App Model Msg
  = App { init = \_. ({ wall = [], sending = None, sent = 0, problem = "" }, []), view, update, subscriptions }
