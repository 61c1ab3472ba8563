//! The top level of a program.

use super::Generator;
use super::bindings::{Binding, FUNCTIONS, VALUES};
use super::modules::{Block, Declaration};
use super::scope::Scope;
use super::types::{CLIENT, SERVER, Type};

/// The declarations so far, and what they bring into scope.
struct TopLevel {
    written: Vec<Block>,
    scope: Scope,
}

impl TopLevel {
    fn add(&mut self, bindings: Vec<Binding>, is_private: bool) {
        let mut block = Vec::new();
        for Binding { name, ty, signature, body } in bindings {
            let placement = if is_private { " @ server" } else { "" };
            self.scope.declare(&name, &ty, is_private);
            block.push(Declaration {
                text: format!("{name} : {signature}{placement}\n  = {body}"),
                names: vec![name],
            });
        }
        self.written.push(block);
    }
}

impl Generator {
    /// The server starts with no client there. So what it evaluates then is made first, in a scope
    /// that does not know of the client.
    pub(super) fn declarations(&mut self, entry: &str, size: usize) -> Vec<Block> {
        let scope = Scope { locations: vec![SERVER.to_owned()], ..Scope::default() };
        let mut top = TopLevel { written: vec![self.trace_declarations(SERVER)], scope };
        for _ in 0..self.random.below(3) {
            top.written.push(vec![self.alias_declaration(&top.scope)]);
        }
        for _ in 0..self.random.below(4) {
            self.server_declaration(&mut top, size / 2);
        }
        top.written.push(self.trace_declarations(CLIENT));
        top.scope.locations.push(CLIENT.to_owned());
        for _ in 0..self.random.between(2, 5) {
            self.declaration(&mut top, size);
        }
        let body = self.entry_body(&top.scope.at(CLIENT), size);
        let text = format!("{entry} : Unit -> String = \\client: _.\n  {body}");
        top.written.push(vec![Declaration { text, names: vec![entry.to_owned()] }]);
        top.written
    }

    fn server_declaration(&mut self, top: &mut TopLevel, size: usize) {
        let scope = top.scope.at(SERVER);
        match self.random.below(7) {
            0 => top.written.push(vec![self.data_declaration(&scope)]),
            1 => {
                let body = format!("{} * 7 + 1", self.random.below(10));
                top.add(vec![self.binding("constant", Type::int(), body)], false);
            }
            2 | 3 => {
                let ty = Type::reference(SERVER, self.monotype(&scope, 2));
                let body = self.expression(&ty, &scope, size);
                top.add(vec![self.binding("state", ty, body)], self.random.one_in(4));
            }
            4 | 5 => top.add(self.random.weighted(VALUES)(self, &scope, size), true),
            _ => top.add(self.random.weighted(FUNCTIONS)(self, &scope, size), false),
        }
    }

    fn declaration(&mut self, top: &mut TopLevel, size: usize) {
        let scope = top.scope.at(CLIENT);
        match self.random.below(10) {
            0 | 1 => top.written.push(vec![self.data_declaration(&scope)]),
            2..5 => {
                let mut values = self.random.weighted(VALUES)(self, &scope, size / 2);
                // That would be state, which the client cannot make.
                values.retain(|value| value.ty.as_reference().is_none_or(|(at, _)| at != SERVER));
                top.add(values, false);
            }
            5 => {
                let ty = Type::function(SERVER, self.monotype(&scope, 1), self.monotype(&scope, 1));
                let body = self.introduction(&ty, &scope, size);
                top.add(vec![self.binding("secret", ty, body)], true);
            }
            _ => top.add(self.random.weighted(FUNCTIONS)(self, &scope, size), false),
        }
    }

    /// Uses every declaration, and then reads both traces.
    fn entry_body(&mut self, scope: &Scope, size: usize) -> String {
        let mut numbers = Vec::new();
        for variable in &scope.variables {
            let at = if variable.is_private {
                SERVER
            } else {
                self.random.among([CLIENT, CLIENT, SERVER])
            };
            let observed = self.observe(&variable.name, &variable.ty, &scope.at(at), size / 2);
            numbers.push(format!("((\\{at}: _. {observed}) ())"));
        }
        numbers.push(self.expression(&Type::int(), scope, size));
        // Reading the server's trace is a round trip, which the crossing figures leave out.
        numbers.extend([CLIENT, SERVER].map(|tier| format!("(! {})", self.trace_name(tier))));
        numbers.iter().rfold("\"\"".to_owned(), |rest, number| {
            format!("(concat (concat (intToString {number}) \" \")\n  {rest})")
        })
    }
}
