// A page with work to lose. Tests edit it, and deploy or save the result.

import Html (..);

clicks : Ref {server} Int @ server = ref 0;

click : Unit -> Int = \server: _. (clicks := !clicks + 1; !clicks);
total : Unit -> Int = \server: _. !clicks;
newCell : Unit -> Ref {server} String = \server: _. ref "held";

data Mode = Writing | Reading Int;
type Model = { draft : String, mode : Mode, tags : Set String, cell : Option (Ref {server} String), total : Int, answers : Int, notice : String };
data Msg = Typed String | Click | Clicked Int | Total (Result String Int) | Hold | Read | Outdated;

update : Msg -> Model -> (Model, List (Cmd Msg)) = \client: msg model. case msg {
  Typed draft => ({ model | draft, mode = Reading 1, tags = Set.fromList (String.split " " draft) }, []);
  Click => (model, [Cmd.perform (\_. Clicked (click ()))]);
  Clicked _ => ({ model | answers = model.answers + 1 }, []);
  Total total => ({ model | total = Result.withDefault (-1) total }, []);
  Hold => ({ model | cell = Some (newCell ()) }, []);
  Read => ({ model | notice = Option.withDefault "" (Option.map (\cell. !cell) model.cell) }, []);
  Outdated => ({ model | notice = "outdated" }, [])
};

view : Model -> Html Msg = \client: model. div []
  [ h1 [] [text "First"]
  , input [id "draft", value model.draft, onInput Typed] []
  , textarea [name "loose"] []
  , div [id "box", style "height: 50px; overflow: auto"] [div [style "height: 500px"] []]
  , button [id "click", onClick Click] [text "\(model.answers) of \(model.total)"]
  , button [id "hold", onClick Hold] [], button [id "read", onClick Read] []
  , p [style "margin-bottom: 3000px"] [text "\(show model.mode) \(Set.size model.tags) \(model.notice)"] ];

main : App Model Msg = App
  { init = \_. ({ draft = "", mode = Writing, tags = Set.fromList [], cell = None, total = 0, answers = 0, notice = "" }, [])
  , view, update, subscriptions = \_. [Sub.live Total total ()] }
