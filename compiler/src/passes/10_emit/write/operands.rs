//! Who owns each value, and so whether a use moves it, clones it or borrows it.

use std::collections::{BTreeMap, HashMap, HashSet};

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::{Writer, number};
use crate::passes::emit::borrowing::widths_made;
use crate::passes::emit::plan::{Atom, Block, Expression, FunctionId, variables};
use crate::passes::emit::unboxing::Form;
use crate::types::Var;

/// Taking a wider node apart makes more code than it saves time.
const MAX_WIDTH_TAKEN_APART: usize = 8;

/// The uses that are still to come, at some point in a block.
pub(super) struct Later<'a> {
    last_uses: HashMap<Var, usize>,
    next: usize,
    /// For a block that gives a variable its value: what follows that.
    pub outer: Option<&'a Later<'a>>,
}

impl<'a> Later<'a> {
    pub fn of(block: &Block, outer: Option<&'a Later<'a>>) -> Later<'a> {
        let mut last_uses = HashMap::new();
        let mut note =
            |atom: Atom, index: usize| last_uses.extend(variables(&[atom]).map(|var| (var, index)));
        for (index, (_, expression)) in block.statements.iter().enumerate() {
            expression.atoms().iter().for_each(|atom| note(*atom, index));
            if let Expression::Block(inner) = expression {
                inner.each_atom(&mut |atom| note(atom, index));
            }
        }
        let end = block.statements.len();
        block.end.atoms().iter().chain(block.end.saved()).for_each(|atom| note(*atom, end));
        block
            .end
            .branches()
            .into_iter()
            .for_each(|branch| branch.each_atom(&mut |atom| note(atom, end)));
        Later { last_uses, next: 0, outer }
    }

    pub fn nothing() -> Later<'static> {
        Later { last_uses: HashMap::new(), next: 0, outer: None }
    }

    /// Leaves out the uses by this statement, and by those before it.
    pub fn pass(&mut self, index: usize) {
        self.next = index + 1;
    }

    pub fn uses(&self, var: Var) -> bool {
        self.last_uses.get(&var).is_some_and(|last| *last >= self.next)
            || self.outer.is_some_and(|outer| outer.uses(var))
    }
}

/// The variables that are references. Any other that holds a `Value` owns it.
#[derive(Clone, Default)]
pub(super) struct Locals {
    /// Parameters, and their fields.
    pub lent: HashSet<Var>,
    /// For each other node whose fields have been read: its width, and their indices and
    /// variables.
    opened: BTreeMap<Var, (usize, Vec<(usize, Var)>)>,
    /// The node that each of those fields is in.
    wholes: HashMap<Var, Var>,
    spares: Vec<(usize, Ident)>,
}

impl Locals {
    /// For a block that gives a variable its value. It gets the spares that it may fill, and the
    /// rest stay.
    pub fn lend_to(&mut self, inner: &Block) -> Locals {
        let widths = widths_made(inner);
        let spares = self.spares.extract_if(.., |(width, _)| widths.contains(width)).collect();
        Locals { spares, ..self.clone() }
    }

    /// A use may have been a move, unless something still points into the node.
    pub fn note_use(&mut self, atom: Atom, later: &Later<'_>) {
        if let Atom::Var(var) = atom
            && !self.any_part(var, &|part| later.uses(part))
        {
            self.opened.remove(&var);
        }
    }

    pub fn spares(&self) -> impl Iterator<Item = &Ident> {
        self.spares.iter().map(|(_, name)| name)
    }

    pub fn take_spare(&mut self, width: usize) -> Option<Ident> {
        Some(self.spares.remove(self.spares.iter().rposition(|(own, _)| *own == width)?).1)
    }

    fn is_reference(&self, var: Var) -> bool {
        self.lent.contains(&var) || self.wholes.contains_key(&var)
    }

    fn owner(&self, var: Var) -> Var {
        self.wholes.get(&var).map_or(var, |whole| self.owner(*whole))
    }

    fn fields(&self, whole: Var) -> &[(usize, Var)] {
        self.opened.get(&whole).map_or(&[], |(_, fields)| fields)
    }

    /// Whether `test` holds of the variable, or of a reference into it.
    fn any_part(&self, var: Var, test: &impl Fn(Var) -> bool) -> bool {
        test(var) || self.fields(var).iter().any(|(_, field)| self.any_part(*field, test))
    }
}

/// How a function takes an argument.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passing {
    Lent,
    Owned(Form),
}

pub(super) fn convert(value: TokenStream, from: Form, to: Form) -> TokenStream {
    match (from, to) {
        _ if from == to => value,
        (Form::Int, _) => quote!(from_int(#value)),
        (Form::Float, _) => quote!(Value::from_float(#value)),
        (Form::Bool, _) => quote!(Value::from_bool(#value)),
        (Form::Value, _) => read(quote!(&#value), to),
    }
}

/// From a `&Value`.
pub(super) fn read(reference: TokenStream, form: Form) -> TokenStream {
    match form {
        Form::Value => quote!(share(#reference)),
        Form::Int => quote!(int(#reference)),
        Form::Float => quote!(Value::float(#reference)),
        Form::Bool => quote!(Value::truth(#reference)),
    }
}

impl Writer<'_> {
    pub(super) fn is_lent(&self, function: FunctionId, parameter: Var) -> bool {
        self.forms.variable(parameter) == Form::Value && !self.kept.contains(function, parameter)
    }

    pub(super) fn passings(&self, function: FunctionId) -> Vec<Passing> {
        let passing = |var: &Var| {
            if self.is_lent(function, *var) {
                Passing::Lent
            } else {
                Passing::Owned(self.forms.variable(*var))
            }
        };
        self.plan.functions[function].parameters.iter().map(passing).collect()
    }

    /// Of an atom that is no variable, or one whose form is its own.
    fn plain(&self, atom: Atom) -> TokenStream {
        match atom {
            Atom::Var(var) => {
                let name = self.variable(var);
                quote!(#name)
            }
            Atom::Int(value) => {
                let value = Literal::i64_suffixed(value);
                quote!((#value))
            }
            Atom::Float(bits) => {
                let value = Literal::f64_suffixed(f64::from_bits(bits));
                quote!((#value))
            }
            Atom::Tag(tag) => {
                let tag = number(tag);
                quote!(Value::atom(#tag))
            }
            Atom::Constant(index) => {
                // The suffix keeps it out of the build's hash, as equal literals share a slot.
                let slot = Literal::usize_suffixed(self.constant_slots[&index]);
                quote!(machine.constant(#slot))
            }
        }
    }

    /// As a `&Value`.
    pub(super) fn borrowed(&self, atom: Atom, locals: &Locals) -> TokenStream {
        let value = convert(self.plain(atom), self.forms.atom(atom), Form::Value);
        if matches!(atom, Atom::Var(var) if locals.is_reference(var)) {
            value
        } else {
            quote!(&#value)
        }
    }

    pub(super) fn operand(
        &self,
        atom: Atom,
        form: Form,
        locals: &Locals,
        later: &Later<'_>,
    ) -> TokenStream {
        self.arguments(&[atom], &[Passing::Owned(form)], locals, later).remove(0)
    }

    pub(super) fn all_owned(
        &self,
        atoms: &[Atom],
        locals: &Locals,
        later: &Later<'_>,
    ) -> Vec<TokenStream> {
        self.arguments(atoms, &vec![Passing::Owned(Form::Value); atoms.len()], locals, later)
    }

    /// The last use of a value moves it, unless something still points into it.
    pub(super) fn arguments(
        &self,
        atoms: &[Atom],
        passings: &[Passing],
        locals: &Locals,
        later: &Later<'_>,
    ) -> Vec<TokenStream> {
        let lent = atoms.iter().zip(passings).filter(|(_, passing)| **passing == Passing::Lent);
        let mut in_use: HashSet<Var> = lent
            .flat_map(|(atom, _)| variables(std::slice::from_ref(atom)))
            .map(|var| locals.owner(var))
            .collect();
        let argument = |(atom, passing): (&Atom, &Passing)| {
            let is_last = variables(&[*atom]).all(|var| {
                in_use.insert(locals.owner(var))
                    && !locals.is_reference(var)
                    && !locals.any_part(var, &|part| later.uses(part))
            });
            match (*passing, self.forms.atom(*atom)) {
                (Passing::Lent, _) => self.borrowed(*atom, locals),
                (Passing::Owned(form), Form::Value) if !is_last || form != Form::Value => {
                    read(self.borrowed(*atom, locals), form)
                }
                (Passing::Owned(form), own) => convert(self.plain(*atom), own, form),
            }
        };
        let mut all: Vec<TokenStream> = atoms.iter().zip(passings).rev().map(argument).collect();
        all.reverse();
        all
    }

    pub(super) fn field(
        &self,
        var: Var,
        (whole, index, width): (Atom, usize, usize),
        locals: &mut Locals,
    ) -> TokenStream {
        let (name, form, reference, position) = (
            self.variable(var),
            self.forms.variable(var),
            self.borrowed(whole, locals),
            number(index),
        );
        let part = quote!(part(#reference, #position));
        let Atom::Var(whole) = whole else { unreachable!("the fields of a constant are known") };
        let mut unlisted = Vec::new();
        let fields = if locals.lent.contains(&whole) {
            &mut unlisted
        } else {
            &mut locals.opened.entry(whole).or_insert((width, Vec::new())).1
        };
        if form != Form::Value {
            let value = read(part, form);
            return quote!(let #name = #value;);
        }
        fields.push((index, var));
        if locals.lent.contains(&whole) {
            locals.lent.insert(var);
        } else {
            locals.wholes.insert(var, whole);
        }
        quote!(let #name = #part;)
    }

    /// Takes apart each node that has had its last use, if its memory or one of its fields is then
    /// of use.
    pub(super) fn take_apart(
        &self,
        locals: &mut Locals,
        later: &Later<'_>,
        widths: &HashSet<usize>,
    ) -> TokenStream {
        let mut out = TokenStream::new();
        let is_worth_it = |locals: &Locals, whole: Var, width: usize| {
            let is_kept =
                |part| part != whole && later.uses(part) && self.kept.contains(self.current, part);
            !later.uses(whole)
                && !locals.is_reference(whole)
                && width <= MAX_WIDTH_TAKEN_APART
                && !later
                    .outer
                    .is_some_and(|outer| locals.any_part(whole, &|part| outer.uses(part)))
                && (widths.contains(&width) || locals.any_part(whole, &is_kept))
        };
        while self.recursion.is_hot(self.current)
            && let Some(whole) = locals
                .opened
                .iter()
                .find(|(whole, (width, _))| is_worth_it(locals, **whole, *width))
                .map(|(whole, _)| *whole)
            && let Some((width, fields)) = locals.opened.remove(&whole)
        {
            let unread = |index| format_ident!("unread_{}_{index}", whole.0);
            let mut names: Vec<TokenStream> =
                (0..width).map(unread).map(|name| quote!(#name)).collect();
            let discarded =
                (0..width).filter(|index| fields.iter().all(|(own, _)| own != index)).map(unread);
            let mut rebound = quote!(#(discard(#discarded);)*);
            for (index, field) in fields {
                locals.wholes.remove(&field);
                names[index] = self.plain(Atom::Var(field));
                self.rebind_fields(field, locals, &mut rebound);
            }
            let (whole, spare) = (self.variable(whole), format_ident!("spare_{}", whole.0));
            out.extend(quote!(let ([#(#names),*], #spare) = #whole.unpack(); #rebound));
            locals.spares.push((width, spare));
        }
        out
    }

    fn rebind_fields(&self, whole: Var, locals: &Locals, out: &mut TokenStream) {
        for (index, field) in locals.fields(whole) {
            let (name, reference, index) =
                (self.variable(*field), self.borrowed(Atom::Var(whole), locals), number(*index));
            out.extend(quote!(let #name = part(#reference, #index);));
            self.rebind_fields(*field, locals, out);
        }
    }
}
