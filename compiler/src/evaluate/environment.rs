//! The values of the variables in scope, for the two typed evaluators.

use polyrpc_runtime::Value;

use crate::types::Var;

/// The paper's substitutions, delayed. It is a chain of values, so that a closure can hold it.
/// Each link has a variable's number as its tag, and holds that variable's value and the next link.
#[derive(Clone)]
pub(super) struct Environment(pub Value);

impl Environment {
    pub const EMPTY: Environment = Environment(Value::UNIT);

    pub fn with(self, var: Var, value: Value) -> Environment {
        Environment(Value::data(var.0, [value, self.0]))
    }

    pub fn with_all(self, vars: impl IntoIterator<Item = Var>, values: &[Value]) -> Environment {
        vars.into_iter()
            .zip(values)
            .fold(self, |environment, (var, value)| environment.with(var, value.clone()))
    }

    pub fn get(&self, var: Var) -> Value {
        let mut link = &self.0;
        while let [value, rest] = link.fields() {
            if link.tag() == var.0 {
                return value.clone();
            }
            link = rest;
        }
        unreachable!("{var:?} is not bound")
    }
}
