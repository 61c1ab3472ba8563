//! Writes a planned function as Rust.
//!
//! Rust's own moves and drops do the counting. A field is only a reference into its node, until the
//! node's last use. A hot function then takes the node apart, and makes its next node of that width
//! in the same memory.
//!
//! With shorter names, a step of a loop that rebuilds its list looks like this:
//!
//! ```text
//! let head = part(&list, 0);                    references into the node
//! let tail = part(&list, 1);
//! let ([head, tail], spare) = list.unpack();    after the last use of `list`
//! let node = spare.fill(tag, [head, done]);     no allocation, if the node was not shared
//! ```

mod calls;
mod operands;
mod primitives;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use self::operands::{Later, Locals};
use super::borrowing::{Kept, widths_made};
use super::calls::Recursion;
use super::plan::{Atom, Block, Call, Callee, End, Expression, FunctionId, Origin, Plan, Test};
use super::sites::{Site, Sites};
use super::unboxing::{Form, Forms};
use crate::types::{Names, Tier, Var};

/// A function this light that calls several closures is all overhead, so it is written for speed.
const COMPOSITION_WEIGHT: usize = 3;

pub struct Writer<'a> {
    plan: &'a Plan,
    names: &'a Names,
    recursion: Recursion,
    forms: Forms,
    kept: Kept,
    constant_slots: &'a HashMap<usize, usize>,
    tier: Tier,
    /// Whether every call is traced, so that an error can list those that led to it.
    lists_calls: bool,
    /// The sites that the code has named.
    pub sites: Sites,
    /// The functions that frames resume, by label.
    pub labels: Vec<FunctionId>,
    label_indices: HashMap<FunctionId, usize>,
    current: FunctionId,
    /// The number of each variable in the current function, which no edit to another changes.
    variables: RefCell<HashMap<Var, usize>>,
    /// Whether the current function has a tail call of itself, and so needs a `loop` around it.
    loops: bool,
    /// Whether the current function links its holes into a chain.
    chains: bool,
}

/// What a block's value is for.
#[derive(Clone, Copy)]
enum Goal {
    /// The value is the function's `Outcome`.
    Tail,
    /// The value goes into a variable of this form.
    Variable(Form),
}

pub fn number(value: impl TryInto<u64>) -> Literal {
    Literal::u64_unsuffixed(value.try_into().unwrap_or(u64::MAX))
}

/// Makes a Rust identifier. The suffix keeps it clear of Rust's keywords and of every other name.
fn identifier(name: &str, suffix: &str) -> Ident {
    const LONGEST: usize = 40;
    let kept =
        name.trim_end_matches('}').chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    let stem: String = kept.skip_while(|c| !c.is_ascii_alphabetic()).take(LONGEST).collect();
    format_ident!("{stem}_{suffix}")
}

fn rust_type(form: Form) -> TokenStream {
    match form {
        Form::Value => quote!(Value),
        Form::Int => quote!(i64),
        Form::Float => quote!(f64),
        Form::Bool => quote!(bool),
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        plan: &'a Plan,
        names: &'a Names,
        constant_slots: &'a HashMap<usize, usize>,
        tier: Tier,
        lists_calls: bool,
    ) -> Writer<'a> {
        let recursion = Recursion::of(plan);
        let forms = Forms::of(plan, &recursion);
        let kept = Kept::of(plan, &recursion);
        Writer {
            plan,
            names,
            recursion,
            forms,
            kept,
            constant_slots,
            tier,
            lists_calls,
            sites: Sites::default(),
            labels: Vec::new(),
            label_indices: HashMap::new(),
            current: 0,
            variables: RefCell::default(),
            loops: false,
            chains: false,
        }
    }

    pub fn function_name(&self, id: FunctionId) -> Ident {
        identifier(&self.plan.functions[id].name, &format!("f{id}"))
    }

    fn variable(&self, var: Var) -> Ident {
        let mut known = self.variables.borrow_mut();
        let next = known.len();
        identifier(self.names.of(var), &known.entry(var).or_insert(next).to_string())
    }

    fn site(&mut self, site: Site) -> Literal {
        self.sites.adopt(&self.plan.sites, site).literal()
    }

    pub fn function(&mut self, id: FunctionId) -> TokenStream {
        self.current = id;
        self.variables.take();
        self.loops = false;
        self.chains = self.can_chain(id);
        let function = &self.plan.functions[id];
        let name = self.function_name(id);
        let result = rust_type(self.forms.result(id));
        let mut locals = Locals::default();
        let names: Vec<_> = function.parameters.iter().map(|var| self.variable(*var)).collect();
        let mut types = Vec::new();
        for var in &function.parameters {
            let ty = rust_type(self.forms.variable(*var));
            if self.is_lent(id, *var) {
                locals.lent.insert(*var);
                types.push(quote!(&#ty));
            } else {
                types.push(ty);
            }
        }
        let mut body = match function.origin {
            Origin::Memory(inner) => self.remembered_call(inner, &locals),
            _ => self.block(&function.body, Goal::Tail, locals, None),
        };
        if self.loops {
            body = quote!(#(let mut #names = #names;)* loop { return { #body }; });
        }
        if self.chains {
            body = quote!(machine.chain(|machine, chain| { #body }));
        }
        let inlining = self.inlining(id);
        let signature = quote!((machine: &mut Running, #(#names: #types),*) -> Outcome<#result>);
        let Some(copy) = self.copy_for_closures(id) else {
            return quote!(fn #name #signature { #inlining #body });
        };
        quote! {
            #[inline(always)]
            fn #copy #signature { #inlining #body }
            fn #name #signature { #copy(machine, #(#names),*) }
        }
    }

    /// Whether the function builds one list in a loop of its own. A chain has no limit on its length,
    /// so this is only for the library, whose loops all end.
    fn can_chain(&self, id: FunctionId) -> bool {
        let function = &self.plan.functions[id];
        let mut holes = Vec::new();
        let mut cells = HashSet::new();
        function.body.each_statement(&mut |var, expression| match expression {
            Expression::Node(polyrpc_runtime::tag::CONS, _) => _ = cells.insert(Atom::Var(var)),
            Expression::Hole(node, index, _) => holes.push((*node, *index)),
            _ => {}
        });
        let is_own_turn =
            |(call, is_tail): (&Call, bool)| !is_tail || call.callee == Callee::Direct(id);
        function.span.is_in_library()
            && !holes.is_empty()
            && holes
                .iter()
                .all(|(node, index)| cells.contains(node) && *index == polyrpc_runtime::TAIL)
            && function.body.calls().into_iter().all(is_own_turn)
    }

    /// Names a second, inlined copy of a function that may be in a recursion through closures. A
    /// browser's stack has room for one frame at each level of such a recursion. So the function is
    /// inlined in its closures' entry, and has `apply` inlined in it.
    fn copy_for_closures(&self, id: FunctionId) -> Option<Ident> {
        let function = &self.plan.functions[id];
        let waits_for_closure =
            |(call, is_tail): &(&Call, bool)| call.callee == Callee::Closure && !is_tail;
        let may_recurse =
            !function.span.is_in_library() && function.body.calls().iter().any(waits_for_closure);
        may_recurse.then(|| format_ident!("{}_inlined", self.function_name(id)))
    }

    /// Trades size for speed in a function.
    fn inlining(&self, id: FunctionId) -> Option<TokenStream> {
        let function = &self.plan.functions[id];
        let calls = function.body.calls();
        let closure_calls = calls.iter().filter(|(call, _)| call.callee == Callee::Closure).count();
        let is_composition = function.body.weight() <= COMPOSITION_WEIGHT && closure_calls > 1;
        if self.recursion.is_hot(id) || is_composition {
            return Some(quote! { use inlined::*; });
        }
        self.copy_for_closures(id).map(|_| quote! { use inlined::apply; })
    }

    fn block(
        &mut self,
        block: &Block,
        goal: Goal,
        mut locals: Locals,
        outer: Option<&Later<'_>>,
    ) -> TokenStream {
        let mut later = Later::of(block, outer);
        let mut out = TokenStream::new();
        let widths =
            if self.recursion.is_hot(self.current) { widths_made(block) } else { HashSet::new() };
        let recursive_calls = self.recursive_calls(block);
        for (index, (var, expression)) in block.statements.iter().enumerate() {
            if !matches!(expression, Expression::Field { .. }) {
                out.extend(self.take_apart(&mut locals, &later, &widths));
            }
            later.pass(index);
            if let Some(calls) = recursive_calls
                && calls.first == index
            {
                let site = self.site(calls.site);
                out.extend(quote!(machine.enter(#site)?;));
            }
            let name = self.variable(*var);
            let form = self.forms.variable(*var);
            out.extend(match expression {
                Expression::Field { whole, index, width } => {
                    self.field(*var, *whole, *index, *width, &mut locals)
                }
                Expression::Block(inner) => {
                    let lent = locals.lend_to(inner);
                    let inner = self.block(inner, Goal::Variable(form), lent, Some(&later));
                    let ty = rust_type(form);
                    quote!(let #name: #ty = { #inner };)
                }
                _ => match self.expression(expression, &mut locals, &later) {
                    (value, _) if !later.uses(*var) => quote!(#value;),
                    (value, value_form) => {
                        let value = operands::convert(value, value_form, form);
                        quote!(let #name = #value;)
                    }
                },
            });
            if recursive_calls.is_some_and(|calls| calls.last == index) {
                out.extend(quote!(machine.leave();));
            }
            match expression {
                Expression::Field { .. } => {}
                Expression::Block(inner) => {
                    inner.each_atom(&mut |atom| locals.note_use(atom, &later))
                }
                _ => expression.atoms().iter().for_each(|atom| locals.note_use(*atom, &later)),
            }
        }
        out.extend(self.take_apart(&mut locals, &later, &widths));
        later.pass(block.statements.len());
        out.extend(self.end(&block.end, goal, locals, &later));
        out
    }

    fn end(&mut self, end: &End, goal: Goal, locals: Locals, later: &Later<'_>) -> TokenStream {
        match (end, goal) {
            (End::Return(atom), Goal::Variable(form)) => self.operand(*atom, form, &locals, later),
            (End::Return(atom), Goal::Tail) => {
                let result = self.operand(*atom, self.forms.result(self.current), &locals, later);
                quote!(Ok(#result))
            }
            (End::NoAlternative(site), _) => {
                let site = self.site(*site);
                quote!(return Err(machine.fail(Cause::NoAlternative, #site));)
            }
            (End::TailCall(call), _) => {
                // Freed first, a spare is the next block that the callee is given, and still in the
                // cache.
                let spares = locals.spares();
                let call = self.tail_call(call, &locals, later);
                quote!(#(drop(#spares);)* #call)
            }
            (End::Switch { on, arms, otherwise }, _) => {
                let mut branch =
                    |block: &Block| self.block(block, goal, locals.clone(), later.outer);
                let bodies: Vec<_> = arms.iter().map(|(_, arm)| branch(arm)).collect();
                let otherwise = branch(otherwise);
                match (arms.as_slice(), bodies.as_slice()) {
                    ([(test, _)], [body]) => {
                        let test = self.test(*on, *test, &locals);
                        quote!(if #test { #body } else { #otherwise })
                    }
                    _ => {
                        let on = self.borrowed(*on, &locals);
                        let tags = arms.iter().map(|(test, _)| number(test.tag));
                        quote!(match tag_of(#on) { #(#tags => { #bodies })* _ => { #otherwise } })
                    }
                }
            }
        }
    }

    fn test(&self, on: Atom, test: Test, locals: &Locals) -> TokenStream {
        let value = self.borrowed(on, locals);
        let tag = number(test.tag);
        match (on, self.forms.atom(on)) {
            (Atom::Var(var), Form::Bool) => {
                let name = self.variable(var);
                let not = (test.tag != polyrpc_runtime::tag::TRUE).then(|| quote!(!));
                quote!(#not #name)
            }
            _ if test.has_fields => quote!(tag_of(#value) == #tag),
            _ => quote!(Value::is_atom(#value, #tag)),
        }
    }

    /// Writes an expression, and gives the form of its value.
    fn expression(
        &mut self,
        expression: &Expression,
        locals: &mut Locals,
        later: &Later<'_>,
    ) -> (TokenStream, Form) {
        let value = match expression {
            Expression::Global(id) => {
                let slot = number(id.0);
                quote!(machine.global(#slot))
            }
            Expression::State(id) => {
                let slot = number(id.0);
                quote!(Value::state(#slot))
            }
            Expression::Node(tag, fields) => match locals.take_spare(fields.len()) {
                Some(spare) => {
                    let tag = number(*tag);
                    let fields = self.all_owned(fields, locals, later);
                    quote!(#spare.fill(#tag, [#(#fields),*]))
                }
                None => node(*tag, &self.all_owned(fields, locals, later)),
            },
            Expression::Hole(cell, ..) if self.chains => {
                let cell = self.operand(*cell, Form::Value, locals, later);
                quote!(chain.link(#cell))
            }
            Expression::Hole(node, index, site) => {
                let node = self.operand(*node, Form::Value, locals, later);
                let index = number(*index);
                let site = self.site(*site);
                quote!(machine.leave_hole(#node, #index, #site)?)
            }
            Expression::Define(id, atom) => {
                let slot = number(id.0);
                let value = self.operand(*atom, Form::Value, locals, later);
                quote!(machine.define(#slot, #value))
            }
            Expression::CountLocationCheck => quote!(machine.host().location_checked()),
            Expression::Primitive(primitive, operands, site) => {
                return self.primitive(*primitive, operands, *site, locals, later);
            }
            Expression::Call(call) => return self.call(call, locals, later),
            Expression::Field { .. } | Expression::Block(_) => {
                unreachable!("a block writes these itself")
            }
        };
        (value, Form::Value)
    }
}

fn node(tag: polyrpc_runtime::Tag, fields: &[TokenStream]) -> TokenStream {
    let tag = number(tag);
    match fields.len() {
        width @ 1..=3 => {
            let function = format_ident!("node{width}");
            quote!(#function(#tag, #(#fields),*))
        }
        _ => quote!(node(#tag, [#(#fields),*])),
    }
}
