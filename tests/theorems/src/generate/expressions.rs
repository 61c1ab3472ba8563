//! An expression of a given type. Every expression is written as an atom.

use super::Generator;
use super::notation::abstraction;
use super::scope::Scope;
use super::types::{Quantifiers, Type};

/// Makes an expression of a type and a size, if this construct can.
type Production = fn(&mut Generator, &Type, &Scope, usize) -> Option<String>;

/// Giving empty functions a body can feed on itself, so it stops once a program has this many names.
const GROWTH_LIMIT: usize = 3_000;

/// The constructs, with their weights.
const PRODUCTIONS: &[(usize, Production)] = &[
    (5, |this, goal, scope, size| Some(this.introduction(goal, scope, size))),
    (7, Generator::application),
    (1, Generator::prelude_call),
    (4, Generator::hop),
    (4, Generator::let_block),
    (1, Generator::conditional),
    (2, Generator::case),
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
            let fits = |ty: &Type| ty.matches(goal, &Quantifiers::default(), &mut Default::default());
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
    pub(super) fn expressions(&mut self, types: &[Type], scope: &Scope, size: usize) -> Vec<String> {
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
                let (name, mut inner) = (self.fresh("x"), scope.at(at));
                inner.bind(&name, parameter);
                let head = if self.random.one_in(5) {
                    inner.place = None;
                    format!("\\{name}.")
                } else {
                    self.write_lambda(&name, parameter, at)
                };
                // Even the smallest function does something, so that calling it shows.
                let size = size.max(usize::from(self.random.one_in(2) && self.names_made < GROWTH_LIMIT));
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
                "String" => self.string(scope, size),
                "Bool" if size > 0 => self.condition(scope, size),
                "Ref" => {
                    let instantiation = self.write_instantiation(locations, arguments);
                    format!("(ref{instantiation} {})", self.expression(&arguments[0], scope, size))
                }
                "List" if self.random.one_in(2) => self.list(goal, &arguments[0], scope, size),
                _ => self.construction(goal, scope, size),
            },
        }
    }

    fn integer(&mut self, scope: &Scope, size: usize) -> String {
        if size == 0 {
            return self.random.below(10).to_string();
        }
        let [left, right] = [(); 2].map(|()| self.expression(&Type::int(), scope, size / 2));
        match self.random.below(40) {
            // These two may fail, and every semantics must then fail alike.
            0 => format!("({left} / {right})"),
            1 => format!("({left} * {right} * 1000000007)"),
            2..6 => format!("({left} / 3 + -{right})"),
            6..20 => format!("({left} - {right})"),
            _ => format!("({left} * 2 + {right})"),
        }
    }

    fn string(&mut self, scope: &Scope, size: usize) -> String {
        let literal = self.random.among([r#""""#, r#""a""#, r#""zé""#, r#""q\"\\""#]);
        if size == 0 {
            return literal.to_owned();
        }
        let (at, number) = (self.location(scope), self.expression(&Type::int(), scope, size));
        format!("(concat {literal} (intToString {{{at}}} {number}))")
    }

    fn condition(&mut self, scope: &Scope, size: usize) -> String {
        let ty = self.base_type();
        let operator = match ty.name() {
            Some("Int" | "String") => self.random.among(["<", "<=", ">", ">=", "==", "!="]),
            Some(_) => self.random.among(["and", "or", "=="]),
            None => self.random.among(["==", "!="]),
        };
        let [left, right] = [(); 2].map(|()| self.expression(&ty, scope, size / 2));
        format!("({left} {operator} {right})")
    }

    fn list(&mut self, list: &Type, item: &Type, scope: &Scope, size: usize) -> String {
        if size > 0 && self.random.one_in(3) {
            return format!(
                "({})",
                self.expressions(&[item.clone(), list.clone()], scope, size).join(" :: ")
            );
        }
        let items = vec![item.clone(); self.random.below(4)];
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
            let (name, ty, at) = (self.fresh("x"), self.monotype(scope, 1), self.location(scope));
            let mut inner = scope.at(&at);
            inner.bind(&name, &ty);
            let (head, body) = (self.write_lambda(&name, &ty, &at), self.expression(goal, &inner, size));
            format!("(({head} {body}) {})", self.expression(&ty, scope, size / 4))
        })
    }

    /// A closure over two numbers, which shows it if they are mixed up or evaluated out of order.
    fn difference_of_captures(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        (*goal == Type::int()).then(|| {
            let (left, right, at) = (self.fresh("x"), self.fresh("x"), self.location(scope));
            let [first, second] = [(); 2].map(|()| {
                let number = self.expression(goal, scope, size / 2);
                self.note(&number, scope)
            });
            format!("(case ({first}, {second}) {{ ({left}, {right}) => (\\{at}: _. {left} - {right}) () }})")
        })
    }
}
