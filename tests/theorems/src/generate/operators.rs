//! Numbers, text and comparisons.

use super::expressions::STRINGS;
use super::scope::Scope;
use super::types::Type;
use super::{Feature, Generator};

const BLOCK_START: &str = "(\"\"\"\n   ";
const BLOCK_END: &str = "\n   \"\"\")";

impl Generator {
    pub(super) fn integer(&mut self, scope: &Scope, size: usize) -> String {
        if size == 0 {
            return self.random.below(10).to_string();
        }
        let [left, right] = [(); 2].map(|()| self.expression(&Type::int(), scope, size / 2));
        match self.random.below(40) {
            // These three may fail, and every semantics must then fail alike.
            0 => format!("({left} / {right})"),
            1 => format!("({left} * {right} * 1000000007)"),
            2 => self.using(Feature::Remainder, format!("({left} % {right})")),
            3..7 => format!("({left} / 3 + -{right})"),
            7..12 => self.using(Feature::Remainder, format!("(-{left} % 5 + {right} % -3)")),
            12..24 => format!("({left} - {right})"),
            _ => format!("({left} * 2 + {right})"),
        }
    }

    /// Zero and a large number lead to NaN and the infinities.
    pub(super) fn float(&mut self, scope: &Scope, size: usize) -> String {
        if size == 0 {
            return self
                .random
                .among(["0.0", "(-0.0)", "0.1", "1.5", "(-2.0)", "2.5e-7", "1.0e308"])
                .to_owned();
        }
        let [left, right] =
            [(); 2].map(|()| self.expression(&Type::plain("Float"), scope, size / 2));
        let operator = self.random.among(["+", "-", "*", "/", "* -"]);
        self.using(Feature::FloatArithmetic, format!("({left} {operator} {right})"))
    }

    pub(super) fn string(&mut self, scope: &Scope, size: usize) -> String {
        let literal = self.random.among(STRINGS);
        if size == 0 {
            return literal.to_owned();
        }
        match self.random.below(6) {
            3 => {
                let number = hole(&self.expression(&Type::int(), scope, size));
                let block = format!("{BLOCK_START}é\n\n     \\\"{number}\n   z{BLOCK_END}");
                self.using(Feature::TextBlock, block)
            }
            4 | 5 => {
                let (feature, function) = self
                    .random
                    .among([(Feature::Show, "show"), (Feature::JsonByType, "Json.write")]);
                let ty = self.plain_data(scope, 2);
                let value = self.expression(&ty, scope, size);
                self.using(feature, format!("({function} {value})"))
            }
            0 => {
                let types =
                    [(); 2].map(|()| Type::plain(self.random.among(["Int", "Float", "String"])));
                let holes: Vec<String> =
                    self.expressions(&types, scope, size).iter().map(|it| hole(it)).collect();
                self.using(
                    Feature::Interpolation,
                    format!("{}{}\"", &literal[..literal.len() - 1], holes.join("-")),
                )
            }
            1 => self.append(&Type::plain("String"), scope, size),
            _ => {
                let at = self.location(scope);
                let number = self.expression(&Type::int(), scope, size);
                format!("(concat {literal} (intToString {{{at}}} {number}))")
            }
        }
    }

    /// Few goals are strings, so this is what makes most of them.
    pub(super) fn size_of_text(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        (*goal == Type::int()).then(|| format!("(String.byteSize {})", self.string(scope, size)))
    }

    pub(super) fn append(&mut self, goal: &Type, scope: &Scope, size: usize) -> String {
        let [front, back] = [(); 2].map(|()| self.expression(goal, scope, size / 2));
        self.using(Feature::Append, format!("({front} ++ {back})"))
    }

    pub(super) fn condition(&mut self, scope: &Scope, size: usize) -> String {
        let ty = self.plain_data(scope, 2);
        let operator = match ty.name() {
            Some("Bool") => self.random.among(["and", "or", "==", "<"]),
            _ => self.random.among(["<", "<=", ">", ">=", "==", "!="]),
        };
        if matches!(&ty, Type::Named(_, _, parts) | Type::Tuple(parts) if !parts.is_empty()) {
            self.features.insert(Feature::StructuralComparison);
        }
        let [left, right] = [(); 2].map(|()| self.expression(&ty, scope, size / 2));
        format!("({left} {operator} {right})")
    }

    /// A call, with its last argument after the function or piped into it.
    pub(super) fn apply(&mut self, function: &str, argument: &str) -> String {
        if self.random.one_in(4) {
            self.using(Feature::Pipe, format!("({argument} |> {function})"))
        } else {
            format!("({function} {argument})")
        }
    }
}

/// The expression as part of a string, which must be on one line.
pub(super) fn hole(expression: &str) -> String {
    let with_no_block = expression.replace(BLOCK_START, "(\"").replace(BLOCK_END, "\")");
    format!("\\({})", with_no_block.replace('\n', " "))
}
