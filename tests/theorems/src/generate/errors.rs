//! `try` and `fail`, on either tier and across them.

use super::scope::Scope;
use super::types::{SERVER, Type};
use super::{Feature, Generator};

/// What a program prints after a failed write to the server, if it is undone and if it is not.
pub const UNDONE: &str = "write undone";
pub const KEPT: &str = "write kept";

impl Generator {
    pub(super) fn attempt(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        let ty = self.monotype(scope, 1);
        let at = self.location(scope);
        let guarded = Scope { may_fail: true, ..scope.at(&at) };
        let work = if self.random.one_in(2) {
            self.expression(&ty, &guarded, size / 2)
        } else {
            self.late_failure(&ty, &guarded, size / 2)
        };
        let instantiation =
            self.write_instantiation(std::slice::from_ref(&at), std::slice::from_ref(&ty));
        let alternatives =
            [("Ok", ty), ("Err", Type::plain("String"))].map(|(constructor, content)| {
                let name = self.fresh("y");
                let mut inner = scope.clone();
                inner.bind(&name, &content);
                format!("{constructor} {name} => {}", self.expression(goal, &inner, size / 3))
            });
        let text = format!(
            "(case try{instantiation} (\\{at}: _. {work}) {{ {} }})",
            alternatives.join("; ")
        );
        Some(self.using(Feature::Try, text))
    }

    /// Goes to the server, or stays, has some effects and then fails.
    fn late_failure(&mut self, goal: &Type, scope: &Scope, size: usize) -> String {
        let scope = if self.random.one_in(2) { &scope.at(SERVER) } else { scope };
        let number = self.expression(&Type::int(), scope, size);
        let noted = self.note(&number, scope);
        let failure = self.fail(goal, scope);
        let at = scope.place.as_ref().expect("a `try` runs at a location with a name");
        format!("((\\{at}: _. let {{ _ = {noted} }} {failure} end) ())")
    }

    pub(super) fn failure(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        (scope.may_fail && goal.is_monotype()).then(|| {
            let condition = self.condition(scope, size / 3);
            let failure = self.fail(goal, scope);
            format!(
                "(if {condition} then {failure} else {})",
                self.expression(goal, scope, size / 2)
            )
        })
    }

    fn fail(&mut self, goal: &Type, scope: &Scope) -> String {
        let message = self.expression(&Type::plain("String"), scope, 1);
        let at = [self.location(scope)];
        let at = if self.random.one_in(4) { &at[..] } else { &[] };
        let instantiation = self.write_instantiation(at, std::slice::from_ref(goal));
        self.using(Feature::Fail, format!("(fail{instantiation} {message})"))
    }

    /// Says itself whether a write was undone, as evaluators that agree with each other could all
    /// be wrong.
    pub(super) fn failed_write(&mut self, scope: &Scope) -> String {
        let trace = self.trace_name(SERVER);
        let before = self.fresh("x");
        let at = self.location(scope);
        let work = format!("(\\server: _. ({trace} := {before} + 1; fail \"undo\")) ()");
        format!(
            "let {{ {before} = ! {trace}; _ : Result String Unit = try (\\{at}: _. {work}) }}\n    \
             print (if ! {trace} == {before} then \"{UNDONE}\\n\" else \"{KEPT}\\n\") end"
        )
    }
}
