//! Finds the routes that are wrong or that clash. One whose path only a running server can tell is
//! checked when that starts.

use polyrpc_runtime::routes::Rule;

use super::constants::Trials;
use super::declarations::declared;
use crate::diagnostic::Diagnostic;
use crate::rpc::{GlobalId, Program};

/// Describes each route that is right.
pub(super) fn check(
    program: &Program,
    trials: &Trials<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<(GlobalId, String)> {
    let mut known: Vec<(GlobalId, Rule)> = Vec::new();
    for id in declared(program, "Route") {
        let Some(route) = trials.rehearsed(id) else { continue };
        let rule = match Rule::of(route.part(1)) {
            Ok(rule) => rule,
            Err(problem) => {
                diagnostics.push(Diagnostic::error(program[id].span, problem));
                continue;
            }
        };
        if let Some((other, its_rule)) = known.iter().find(|(_, other)| other.clashes_with(&rule)) {
            let [name, other_name] = [id, *other].map(|id| &program[id].name);
            let message = format!("`{name}` and `{other_name}` answer the same requests");
            let error = Diagnostic::error(program[id].span, message).label(rule.to_string());
            diagnostics.push(error.related(program[*other].span, its_rule.to_string()));
        }
        known.push((id, rule));
    }
    let describe = |(id, rule): (GlobalId, Rule)| {
        let callers = if rule.is_open { "any origin" } else { "our origin" };
        (id, format!("{rule}, for {callers}"))
    };
    known.into_iter().map(describe).collect()
}
