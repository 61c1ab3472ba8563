//! An expression of a given type. Every expression is written as an atom.

use super::Generator;
use super::notation::abstraction;
use super::scope::Scope;
use super::types::{Quantifiers, Type};

/// Makes an expression of a type and a size, if this construct can.
type Production = fn(&mut Generator, &Type, &Scope, usize) -> Option<String>;

/// Giving empty functions a body can feed on itself, so it stops once a program has this many
/// names.
const GROWTH_LIMIT: usize = 3_000;

pub(super) const STRINGS: [&str; 4] = [r#""""#, r#""a""#, r#""zé""#, r#""q\"\\""#];

/// The constructs, with their weights.
const PRODUCTIONS: &[(usize, Production)] = &[
    (7, |this, goal, scope, size| Some(this.introduction(goal, scope, size))),
    (9, Generator::application),
    (2, Generator::library_call),
    (5, Generator::hop),
    (4, Generator::let_block),
    (1, Generator::conditional),
    (2, Generator::case),
    (1, Generator::nested_case),
    (1, Generator::destructuring),
    (1, Generator::selection),
    (1, Generator::nested_update),
    (2, Generator::size_of_text),
    (1, Generator::attempt),
    (3, Generator::failure),
    (2, Generator::dereference),
    (6, Generator::observed_variable),
    (4, Generator::effect),
    (2, Generator::difference_of_captures),
];

impl Generator {
    pub(super) fn expression(&mut self, goal: &Type, scope: &Scope, size: usize) -> String {
        if !scope.awaited.is_empty() {
            return self.introduction(goal, scope, size);
        }
        if size == 0 || (matches!(goal, Type::Forall(..)) && !self.random.one_in(3)) {
            let fits =
                |ty: &Type| ty.matches(goal, &Quantifiers::default(), &mut Default::default());
            return match self.random.pick(&scope.visible(fits)).filter(|_| !self.random.one_in(4)) {
                Some(variable) => variable.name.clone(),
                None => self.introduction(goal, scope, size),
            };
        }
        loop {
            if let Some(text) = self.random.weighted(PRODUCTIONS)(self, goal, scope, size - 1) {
                return text;
            }
        }
    }

    /// An expression for each type, which share `size` between them.
    pub(super) fn expressions(
        &mut self,
        types: &[Type],
        scope: &Scope,
        size: usize,
    ) -> Vec<String> {
        types.iter().map(|ty| self.expression(ty, scope, size / types.len())).collect()
    }

    /// The construct that makes values of this type.
    pub(super) fn introduction(&mut self, goal: &Type, scope: &Scope, size: usize) -> String {
        match goal {
            Type::Variable(_) => {
                let witness = self.random.pick(&scope.visible(|ty| ty == goal));
                witness.expect("each type variable in use has a value").name.clone()
            }
            Type::Tuple(parts) => format!("({})", self.expressions(parts, scope, size).join(", ")),
            Type::Function(at, parameter, result) => {
                let mut inner = scope.at(at);
                let name = self.parameter(parameter, &mut inner);
                let head = if !parameter.holds_record() && self.random.one_in(5) {
                    inner.place = None;
                    format!("\\{name}.")
                } else {
                    self.write_lambda(&name, parameter, at)
                };
                // Even the smallest function does something, so that calling it shows.
                let size =
                    size.max(usize::from(self.random.one_in(2) && self.names_made < GROWTH_LIMIT));
                format!("({head} {})", self.expression(result, &inner, size))
            }
            Type::Forall(bound, body) => {
                let (bound, body) = self.open(bound, body);
                let mut inner = scope.under(&bound);
                let mut head = abstraction(&bound);
                if bound.types.is_empty() && self.random.one_in(4) {
                    let here = self.fresh("here");
                    head = format!("{{{} @ {here}}}. ", bound.locations.join(" "));
                    inner = inner.at(&here);
                    inner.locations.push(here);
                }
                format!("({head}{})", self.expression(&body, &inner, size))
            }
            Type::Named(name, locations, arguments) => match name.as_str() {
                "Int" => self.integer(scope, size),
                "Float" => self.float(scope, size),
                "String" => self.string(scope, size),
                "Bool" if size > 0 => self.condition(scope, size),
                "Ref" => {
                    let instantiation = self.write_instantiation(locations, arguments);
                    format!("(ref{instantiation} {})", self.expression(&arguments[0], scope, size))
                }
                "List" if self.random.one_in(2) => self.list(goal, &arguments[0], scope, size),
                _ if goal.fields().is_some() => self.record(goal, scope, size),
                _ => self.construction(goal, scope, size),
            },
        }
    }

    fn list(&mut self, list: &Type, item: &Type, scope: &Scope, size: usize) -> String {
        if size > 0 && self.random.one_in(3) {
            return format!(
                "({})",
                self.expressions(&[item.clone(), list.clone()], scope, size).join(" :: ")
            );
        }
        if size > 0 && self.random.one_in(3) {
            return self.append(list, scope, size);
        }
        let items = vec![item.clone(); self.random.between(usize::from(item.holds_record()), 3)];
        format!("([{}])", self.expressions(&items, scope, size).join(", "))
    }

    fn conditional(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        let condition = self.condition(scope, size / 3);
        let [yes, no] = [(); 2].map(|()| self.expression(goal, scope, size / 2));
        Some(format!("(if {condition} then {yes} else {no})"))
    }

    /// A lambda at any location, applied on the spot. Nesting these nests callbacks.
    fn hop(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        goal.is_monotype().then(|| {
            let ty = self.monotype(scope, 1);
            let at = self.location(scope);
            let mut inner = scope.at(&at);
            let parameter = self.parameter(&ty, &mut inner);
            let head = if self.random.one_in(2) {
                self.write_lambda(&parameter, &ty, &at)
            } else {
                self.write_untyped_lambda(&parameter, &at)
            };
            let body = self.expression(goal, &inner, size);
            let argument = self.expression(&ty, scope, size / 4);
            self.apply(&format!("({head} {body})"), &argument)
        })
    }

    /// A closure over two numbers, which shows it if they are mixed up or evaluated out of order.
    fn difference_of_captures(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        (*goal == Type::int()).then(|| {
            let left = self.fresh("x");
            let right = self.fresh("x");
            let at = self.location(scope);
            let [first, second] = [(); 2].map(|()| {
                let number = self.expression(goal, scope, size / 2);
                self.note(&number, scope)
            });
            format!(
                "(case ({first}, {second}) {{ ({left}, {right}) => (\\{at}: _. {left} - {right}) \
                 () }})"
            )
        })
    }
}
