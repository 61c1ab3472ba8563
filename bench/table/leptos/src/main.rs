#[path = "../../labels.rs"]
mod labels;

use leptos::prelude::*;

#[derive(Clone)]
struct Row {
    id: usize,
    label: ArcRwSignal<String>,
}

#[component]
fn App() -> impl IntoView {
    let (rows, selected, made) =
        (RwSignal::new(Vec::<Row>::new()), RwSignal::new(0), StoredValue::new(0));
    let is_selected = Selector::new(move || selected.get());
    let new_rows = move |count: usize| {
        made.update_value(|made| *made += count);
        let ids = made.get_value() - count + 1..=made.get_value();
        ids.map(|id| Row { id, label: ArcRwSignal::new(labels::label(id)) }).collect::<Vec<_>>()
    };
    let update = move |_| {
        rows.read_untracked().iter().step_by(10).for_each(|row| row.label.write().push_str(" !!!"))
    };
    let swap = move |_| {
        if rows.read_untracked().len() > 998 {
            rows.write().swap(1, 998);
        }
    };
    let view_row = move |Row { id, label }: Row| {
        let (is_selected, to_clean) = (is_selected.clone(), is_selected.clone());
        on_cleanup(move || to_clean.remove(&id));
        template! {
            <tr class:danger=move || is_selected.selected(&id)>
                <td class="id">{id.to_string()}</td>
                <td class="label"><a on:click=move |_| selected.set(id)>{move || label.get()}</a></td>
                <td class="action">
                    <a on:click=move |_| rows.write().retain(|row| row.id != id)>
                        <span class="remove" aria-hidden="true"></span>
                    </a>
                </td>
                <td></td>
            </tr>
        }
    };
    view! {
        <div>
            <div>
                <button id="create" on:click=move |_| rows.set(new_rows(1000))>"create"</button>
                <button id="createMany" on:click=move |_| rows.set(new_rows(10000))>"createMany"</button>
                <button id="append" on:click=move |_| rows.write().extend(new_rows(1000))>"append"</button>
                <button id="update" on:click=update>"update"</button>
                <button id="clear" on:click=move |_| rows.set(Vec::new())>"clear"</button>
                <button id="swap" on:click=swap>"swap"</button>
            </div>
            <table><tbody><For each=move || rows.get() key=|row| row.id children=view_row /></tbody></table>
        </div>
    }
}

fn main() {
    leptos::mount::mount_to_body(App);
}
