#[path = "../../labels.rs"]
mod labels;

use yew::prelude::*;

#[derive(Clone, Copy)]
enum Msg {
    Create(usize),
    Append(usize),
    Update,
    Clear,
    Swap,
    Select(usize),
    Remove(usize),
}

#[derive(PartialEq, Properties)]
struct RowProperties {
    id: usize,
    label: AttrValue,
    is_selected: bool,
    send: Callback<Msg>,
}

#[function_component]
fn Row(&RowProperties { id, ref label, is_selected, ref send }: &RowProperties) -> Html {
    html! {
        <tr class={is_selected.then_some("danger")}>
            <td class="id">{id}</td>
            <td class="label"><a onclick={send.reform(move |_| Msg::Select(id))}>{label}</a></td>
            <td class="action">
                <a onclick={send.reform(move |_| Msg::Remove(id))}><span class="remove" aria-hidden="true" /></a>
            </td>
            <td />
        </tr>
    }
}

struct App {
    rows: Vec<(usize, AttrValue)>,
    selected: usize,
    made: usize,
    send: Callback<Msg>,
}

impl Component for App {
    type Message = Msg;
    type Properties = ();

    fn create(context: &Context<App>) -> App {
        App { rows: Vec::new(), selected: 0, made: 0, send: context.link().callback(|msg| msg) }
    }

    fn update(&mut self, _: &Context<App>, msg: Msg) -> bool {
        if matches!(msg, Msg::Create(_) | Msg::Clear) {
            self.rows.clear();
        }
        match msg {
            Msg::Create(count) | Msg::Append(count) => {
                self.rows.extend(
                    (self.made + 1..=self.made + count).map(|id| (id, labels::label(id).into())),
                );
                self.made += count;
            }
            Msg::Update => self
                .rows
                .iter_mut()
                .step_by(10)
                .for_each(|(_, label)| *label = [label, " !!!"].concat().into()),
            Msg::Swap if self.rows.len() > 998 => self.rows.swap(1, 998),
            Msg::Swap | Msg::Clear => {}
            Msg::Select(id) => self.selected = id,
            Msg::Remove(id) => self.rows.retain(|(row_id, _)| *row_id != id),
        }
        true
    }

    fn view(&self, _: &Context<App>) -> Html {
        let actions = [
            ("create", Msg::Create(1000)),
            ("createMany", Msg::Create(10000)),
            ("append", Msg::Append(1000)),
            ("update", Msg::Update),
            ("clear", Msg::Clear),
            ("swap", Msg::Swap),
        ];
        let buttons = actions.map(
            |(id, msg)| html!(<button {id} onclick={self.send.reform(move |_| msg)}>{id}</button>),
        );
        let rows = self.rows.iter().map(|(id, label)| {
            html!(<Row key={*id} id={*id} {label} is_selected={*id == self.selected} send={&self.send} />)
        });
        html!(<div><div>{for buttons}</div><table><tbody>{for rows}</tbody></table></div>)
    }
}

fn main() {
    yew::Renderer::<App>::new().render();
}
