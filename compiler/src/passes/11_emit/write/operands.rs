//! Who owns each value, and so whether a use moves it, clones it or borrows it.
//!
//! In `pair = (x, x)`, where `x` is owned and has no later use, the first `x` is cloned and the
//! second is moved. If a reference to one of `x`'s fields is still to be used, both are cloned.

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
    /// The uses that follow the block, if it is one that gives a variable its value.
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
        for branch in block.end.branches() {
            branch.each_atom(&mut |atom| note(atom, end));
        }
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
    /// The parameters that are lent to the function, and their fields.
    pub lent: HashSet<Var>,
    /// For each other node whose fields have been read: its width, and their indices and
    /// variables.
    opened: BTreeMap<Var, (usize, Vec<(usize, Var)>)>,
    /// The node that each of those fields is in.
    wholes: HashMap<Var, Var>,
    /// The memory of nodes that have been taken apart, by width, which new nodes can fill.
    spares: Vec<(usize, Ident)>,
}

impl Locals {
    /// Makes the locals of a block that gives a variable its value. That block gets the spares that
    /// it may fill, and the rest stay.
    pub fn lend_to(&mut self, inner: &Block) -> Locals {
        let widths = widths_made(inner);
        let spares = self.spares.extract_if(.., |(width, _)| widths.contains(width)).collect();
        Locals { spares, ..self.clone() }
    }

    /// Forgets a node whose use may have been a move. It was not, if something still points into
    /// the node.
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
        let index = self.spares.iter().rposition(|(spare_width, _)| *spare_width == width)?;
        let (_, name) = self.spares.remove(index);
        Some(name)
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

/// Reads a value of the given form from a `&Value`.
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

    /// Writes an atom as it is held, with no conversion, clone or borrow.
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

    /// Writes an atom as a `&Value`.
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

    /// Writes the arguments of a call or a node. The last use of a value moves it, unless something
    /// still points into it.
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
                (Passing::Owned(form), held_as) => convert(self.plain(*atom), held_as, form),
            }
        };
        // From right to left, so that of two uses of one value it is the later that moves it.
        let mut all: Vec<TokenStream> = atoms.iter().zip(passings).rev().map(argument).collect();
        all.reverse();
        all
    }

    /// Writes the `let` that reads a field, and records what the new variable points into.
    pub(super) fn field(
        &self,
        var: Var,
        whole: Atom,
        index: usize,
        width: usize,
        locals: &mut Locals,
    ) -> TokenStream {
        let name = self.variable(var);
        let form = self.forms.variable(var);
        let reference = self.borrowed(whole, locals);
        let position = number(index);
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
            let is_used_outside =
                |outer: &Later<'_>| locals.any_part(whole, &|part| outer.uses(part));
            !later.uses(whole)
                && !locals.is_reference(whole)
                && width <= MAX_WIDTH_TAKEN_APART
                && !later.outer.is_some_and(is_used_outside)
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
            let unread = |index| format_ident!("unread_{}_{index}", self.variable(whole));
            let mut names: Vec<TokenStream> =
                (0..width).map(unread).map(|name| quote!(#name)).collect();
            let is_unread = |index: &usize| fields.iter().all(|(read, _)| read != index);
            let discarded = (0..width).filter(is_unread).map(unread);
            let mut rebound = quote!(#(discard(#discarded);)*);
            for (index, field) in fields {
                locals.wholes.remove(&field);
                names[index] = self.plain(Atom::Var(field));
                self.rebind_fields(field, locals, &mut rebound);
            }
            let spare = format_ident!("spare_{}", self.variable(whole));
            let whole = self.variable(whole);
            out.extend(quote!(let ([#(#names),*], #spare) = #whole.unpack(); #rebound));
            locals.spares.push((width, spare));
        }
        out
    }

    /// Reads again the references into a field that has just been moved out of its node.
    fn rebind_fields(&self, whole: Var, locals: &Locals, out: &mut TokenStream) {
        for (index, field) in locals.fields(whole) {
            let name = self.variable(*field);
            let reference = self.borrowed(Atom::Var(whole), locals);
            let index = number(*index);
            out.extend(quote!(let #name = part(#reference, #index);));
            self.rebind_fields(*field, locals, out);
        }
    }
}
