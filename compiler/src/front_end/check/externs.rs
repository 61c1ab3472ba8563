//! `extern`: a function whose body is in Rust or JavaScript.

use std::collections::HashSet;

use super::Checker;
use super::signatures::Scheme;
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::syntax::Binding;
use crate::primitive::Primitive;
use crate::rpc::{Extern, Lambda, Term};
use crate::types::{Binder, Head, Shape, Tier, Type};

impl Checker<'_> {
    pub(super) fn check_extern(
        &mut self,
        binding: &Binding,
        scheme: &Scheme,
        file: &str,
        function: Option<&String>,
    ) -> (Term, Type) {
        let ty = self.solver.expand(&scheme.body);
        match self.foreign_function(binding, scheme, file, function) {
            Ok(foreign) => (self.call_of(foreign), ty),
            Err(error) => {
                self.report(*error);
                (Term::UNIT, ty)
            }
        }
    }

    fn foreign_function(
        &mut self,
        binding: &Binding,
        scheme: &Scheme,
        file: &str,
        function: Option<&String>,
    ) -> Result<Extern, Box<Diagnostic>> {
        let refuse = |span, message: &str, repair: &str| {
            Err(Box::new(Diagnostic::error(span, message).help(repair)))
        };
        let mut parameters = Vec::new();
        let mut places = HashSet::new();
        let mut result = self.solver.expand(&scheme.body);
        while let Some((at, parameter, rest)) = result.clone().as_function() {
            places.insert(at);
            parameters.push(parameter.clone());
            result = rest.clone();
        }
        let only_place = if places.len() == 1 { places.into_iter().next() } else { None };
        let Some(tier) = only_place.and_then(|at| at.tier()) else {
            return refuse(
                scheme.span,
                "an extern is a function on one tier",
                "write `server: A -> B` or `client: A -> B`",
            );
        };
        if !scheme.quantifiers.is_empty()
            || !parameters.iter().chain([&result]).all(|ty| self.is_plain_data(ty))
        {
            let repair = "use numbers, strings, tuples, records and data types of those, \
                          with no type variable";
            return refuse(scheme.span, "an extern can only take and give plain data", repair);
        }
        let name = &binding.name.name;
        let is_javascript = file.ends_with(".js");
        if !is_javascript && !file.ends_with(".rs") {
            return refuse(
                binding.body.span,
                "this is neither Rust nor JavaScript",
                "name a `.rs` or a `.js` file",
            );
        }
        if is_javascript && tier == Tier::Server {
            return refuse(
                scheme.span,
                "JavaScript only runs in the browser",
                "make this a client function",
            );
        }
        let function = function
            .cloned()
            .unwrap_or_else(|| if is_javascript { name.to_string() } else { snake_case(name) });
        let is_name = function.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && function.starts_with(|c: char| !c.is_ascii_digit())
            && (is_javascript || !matches!(&*function, "_" | "crate" | "self" | "Self" | "super"));
        if !is_name {
            let message = format!("`{function}` cannot be the name of a function in {file}");
            return refuse(
                binding.body.span,
                &message,
                "give its name after the file: `\"text.rs\" \"name\"`",
            );
        }
        // The file is named from the folder of the module that declares the extern.
        let source = self.sources.get(binding.name.span.source);
        let levels = source.short_name.matches('/').count() - usize::from(source.package.is_some());
        if source.package.is_some() && leaves_folder(file, levels) {
            return refuse(
                binding.body.span,
                "this file is outside its package",
                "move it into the package's folder",
            );
        }
        let module = &source.path;
        let folder = &module[..module.rfind('/').map_or(0, |slash| slash + 1)];
        let file = format!("{folder}{file}");
        Ok(Extern { file, function, tier, parameters, result, span: binding.name.span })
    }

    fn is_plain_data(&mut self, ty: &Type) -> bool {
        let mut pending = vec![ty.clone()];
        let mut seen = HashSet::new();
        while let Some(ty) = pending.pop() {
            match self.solver.resolve(&ty).shape() {
                Shape::Forall(..) | Shape::App(Head::Function | Head::Ref | Head::Table, _) => {
                    return false;
                }
                Shape::App(head, parts) => {
                    pending.extend(parts.iter().cloned());
                    if let Head::Data(id) = head
                        && seen.insert(*id)
                    {
                        pending.extend(
                            self.data[*id]
                                .constructors
                                .iter()
                                .flat_map(|id| self.data[*id].fields.clone()),
                        );
                    }
                }
                Shape::Var(_) | Shape::Bound(_) => {}
            }
        }
        true
    }

    /// Registers an extern, and builds the curried function that calls it.
    fn call_of(&mut self, foreign: Extern) -> Term {
        let tier = foreign.tier;
        let span = foreign.span;
        let index = self.externs.len() as u32;
        let binder =
            |ty: &Type| Binder { var: self.solver.term_variable("argument"), ty: ty.clone() };
        let parameters: Vec<Binder> = foreign.parameters.iter().map(binder).collect();
        // The second operand is an empty list, which is there only to carry the result's type.
        let operands = vec![
            Term::Tuple(parameters.iter().map(|parameter| Term::Var(parameter.var)).collect()),
            Term::list(foreign.result.clone(), Vec::new()),
        ];
        let call = Term::Primitive(
            Primitive::Extern { index, tier, waits: foreign.is_javascript() },
            operands,
            span,
        );
        let at = crate::types::Loc::Tier(tier);
        let (function, _) = parameters.into_iter().rfold(
            (call, foreign.result.clone()),
            |(body, result), parameter| {
                let ty = Type::function(at, parameter.ty.clone(), result.clone());
                (Term::Lambda(Box::new(Lambda { at, parameter, result, body, span })), ty)
            },
        );
        self.externs.push(foreign);
        function
    }
}

/// Whether a path leads out of a folder, from so many levels inside it.
fn leaves_folder(path: &str, levels: usize) -> bool {
    let step = |levels: usize, part: &str| match part {
        ".." => levels.checked_sub(1),
        "" | "." => Some(levels),
        _ => Some(levels + 1),
    };
    path.split(['/', '\\']).try_fold(levels, step).is_none()
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for character in name.chars() {
        if character.is_ascii_uppercase() {
            snake.push('_');
        }
        snake.push(character.to_ascii_lowercase());
    }
    snake
}
