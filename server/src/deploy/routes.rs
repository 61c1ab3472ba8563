//! The program's routes, as their values have turned out at this start.

use polyrpc_interface::Interface;
use polyrpc_runtime::routes::Rule;
use polyrpc_runtime::{Fault, Value};

#[derive(Default)]
pub(crate) struct Routes {
    pub rules: Vec<Rule>,
    /// Each rule's index among the interface's globals, in ascending order.
    pub globals: Vec<usize>,
}

impl Routes {
    /// The compiler has checked all but the routes whose paths it could not tell.
    pub(super) fn add(
        &mut self,
        global: usize,
        route: &Value,
        interface: &Interface,
    ) -> Result<(), Fault> {
        let refusal = |problem: String| {
            Fault::other(format!(
                "the route `{}` is wrong: {problem}",
                interface.globals[global].name
            ))
        };
        let rule = Rule::of(route.part(1)).map_err(refusal)?;
        if let Some(other) = self.rules.iter().position(|other| other.clashes_with(&rule)) {
            let other = &interface.globals[self.globals[other]].name;
            return Err(refusal(format!("`{other}` answers the same requests")));
        }
        self.rules.push(rule);
        self.globals.push(global);
        Ok(())
    }

    pub fn only_reads(&self, global: usize) -> bool {
        self.globals.binary_search(&global).is_ok_and(|index| self.rules[index].only_reads)
    }
}
