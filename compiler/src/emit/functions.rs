//! A planned function as Rust.
//!
//! Blocks are written from their end to their start, so it is known at each use of a variable whether
//! another follows. The last use moves the value, and the others clone it.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::calls::Recursion;
use super::plan::{Atom, Block, Call, Callee, End, Expression, FunctionId, Plan, variables};
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{Names, Tier, Var};

type Live = BTreeSet<Var>;

pub struct Writer<'a> {
    plan: &'a Plan,
    names: &'a Names,
    recursion: &'a Recursion,
    tier: Tier,
    /// The places that can fail, in the order of the `AT` table.
    pub positions: Vec<Span>,
    position_indices: HashMap<Span, usize>,
    /// The functions that frames resume, by label.
    pub labels: Vec<FunctionId>,
    current: FunctionId,
    loops: bool,
}

pub fn number(value: impl TryInto<u64>) -> Literal {
    Literal::u64_unsuffixed(value.try_into().unwrap_or(u64::MAX))
}

/// The suffix keeps any name clear of Rust's keywords and of every other name.
fn identifier(name: &str, suffix: &str) -> Ident {
    const LONGEST: usize = 40;
    let kept = name.trim_end_matches('}').chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    let stem: String = kept.skip_while(|c| !c.is_ascii_alphabetic()).take(LONGEST).collect();
    format_ident!("{stem}_{suffix}")
}

impl<'a> Writer<'a> {
    pub fn new(plan: &'a Plan, names: &'a Names, recursion: &'a Recursion, tier: Tier) -> Writer<'a> {
        Writer {
            plan,
            names,
            recursion,
            tier,
            positions: Vec::new(),
            position_indices: HashMap::new(),
            labels: Vec::new(),
            current: 0,
            loops: false,
        }
    }

    pub fn function_name(&self, id: FunctionId) -> Ident {
        identifier(&self.plan.functions[id].name, &format!("f{id}"))
    }

    fn variable(&self, var: Var) -> Ident {
        identifier(self.names.of(var), &var.0.to_string())
    }

    fn position(&mut self, span: Span) -> TokenStream {
        let index = number(*self.position_indices.entry(span).or_insert_with(|| {
            self.positions.push(span);
            self.positions.len() - 1
        }));
        quote!(&AT[#index])
    }

    pub fn function(&mut self, id: FunctionId) -> TokenStream {
        (self.current, self.loops) = (id, false);
        let function = &self.plan.functions[id];
        let body = self.block(&function.body, true, &mut Live::new());
        let (name, parameters) =
            (self.function_name(id), function.parameters.iter().map(|var| self.variable(*var)));
        if self.loops {
            quote!(fn #name(machine: &mut Machine, #(mut #parameters: Value),*) -> Outcome { loop { return { #body }; } })
        } else {
            quote!(fn #name(machine: &mut Machine, #(#parameters: Value),*) -> Outcome { #body })
        }
    }

    /// In tail position a block gives an `Outcome`, and elsewhere a `Value`.
    fn block(&mut self, block: &Block, is_tail: bool, live: &mut Live) -> TokenStream {
        let end = self.end(&block.end, is_tail, live);
        let mut statements = Vec::new();
        for (var, expression) in block.statements.iter().rev() {
            let name = live.remove(var).then(|| self.variable(*var));
            let expression = self.expression(expression, live);
            statements.push(match name {
                Some(name) => quote!(let #name = #expression;),
                None => quote!(#expression;),
            });
        }
        statements.reverse();
        quote!(#(#statements)* #end)
    }

    fn end(&mut self, end: &End, is_tail: bool, live: &mut Live) -> TokenStream {
        match end {
            End::Return(atom) if is_tail => {
                let result = self.owned(*atom, live);
                quote!(Ok(#result))
            }
            End::Return(atom) => self.owned(*atom, live),
            End::NoAlternative(span) => {
                let position = self.position(*span);
                quote!(return Err(machine.fail(Cause::NoAlternative, #position));)
            }
            End::Switch { on, arms, otherwise } => {
                let after = live.clone();
                let mut branch = |block: &Block| {
                    let mut own = after.clone();
                    let tokens = self.block(block, is_tail, &mut own);
                    live.extend(own);
                    tokens
                };
                let (tags, arms): (Vec<_>, Vec<_>) =
                    arms.iter().map(|(tag, arm)| (number(*tag), branch(arm))).unzip();
                let otherwise = branch(otherwise);
                let on = self.borrowed(*on, live);
                quote!(match #on.tag() { #(#tags => { #arms })* _ => { #otherwise } })
            }
            End::TailCall(call) => self.tail_call(call, live),
            End::Await { call, live: saved, then } => {
                live.extend(saved);
                let saved: Vec<Ident> = saved.iter().map(|var| self.variable(*var)).collect();
                let (label, continuation) = (number(self.labels.len()), self.function_name(*then));
                self.labels.push(*then);
                let outcome = self.call(call, quote!(), live);
                if call.callee == Callee::Remote {
                    return quote!(let stop = #outcome; Err(machine.save(stop, #label, [#(#saved),*])));
                }
                quote!(match #outcome {
                    Ok(result) => #continuation(machine, #(#saved,)* result),
                    Err(stop) => Err(machine.save(stop, #label, [#(#saved),*])),
                })
            }
        }
    }

    /// Lets the server end a call that loops. A page that loops holds up nobody else.
    fn tick(&mut self, span: Span) -> Option<TokenStream> {
        let position = (self.tier == Tier::Server).then(|| self.position(span))?;
        Some(quote!(machine.tick(#position)?;))
    }

    fn tail_call(&mut self, call: &Call, live: &mut Live) -> TokenStream {
        if call.callee == Callee::Attempt {
            return self.call(call, quote!(), live);
        }
        let arguments = self.all_owned(&call.arguments, live);
        let callee = match call.callee {
            Callee::Remote => return quote!(Err(machine.remote(#(#arguments),*))),
            Callee::Closure | Callee::Attempt => {
                let tick = self.tick(call.span);
                return quote!(#tick machine.tail_call(#(#arguments),*));
            }
            Callee::Direct(callee) => callee,
        };
        let function = &self.plan.functions[callee];
        if callee == self.current {
            self.loops = true;
            let tick = self.tick(call.span);
            let parameters = function.parameters.iter().map(|var| self.variable(*var));
            return quote!(#tick (#(#parameters,)*) = (#(#arguments,)*); continue;);
        }
        if self.recursion.bounces(self.current, callee)
            && let (Some(code), Some((argument, captures))) = (function.code, arguments.split_last())
        {
            let (code, tick) = (number(code.0), self.tick(call.span));
            return quote!(#tick machine.tail_call(Value::closure(#code, [#(#captures),*]), #argument));
        }
        let name = self.function_name(callee);
        quote!(#name(machine, #(#arguments),*))
    }

    /// An expression for the `Outcome` of a call that is not in tail position, or a remote call's `Stop`.
    /// `postfix` is applied to the outcome.
    fn call(&mut self, call: &Call, postfix: TokenStream, live: &mut Live) -> TokenStream {
        let (bare, may_recurse) = match call.callee {
            Callee::Remote => {
                let arguments = self.all_owned(&call.arguments, live);
                return quote!(machine.remote(#(#arguments),*));
            }
            Callee::Closure | Callee::Attempt => {
                let method = if call.callee == Callee::Closure { quote!(apply) } else { quote!(attempt) };
                let (closure, argument) =
                    (self.borrowed(call.arguments[0], live), self.owned(call.arguments[1], live));
                (quote!(machine.#method(&#closure, #argument)), true)
            }
            Callee::Direct(callee) => {
                let (name, arguments) = (self.function_name(callee), self.all_owned(&call.arguments, live));
                (quote!(#name(machine, #(#arguments),*)), self.recursion.may_recurse(self.current, callee))
            }
        };
        if may_recurse {
            let position = self.position(call.span);
            quote!({ machine.enter(#position)?; let outcome = #bare; machine.leave(outcome) #postfix })
        } else if matches!(call.callee, Callee::Direct(callee) if self.recursion.may_leave_bounce(callee)) {
            quote!({ let outcome = #bare; machine.settle(outcome) #postfix })
        } else {
            quote!(#bare #postfix)
        }
    }

    fn expression(&mut self, expression: &Expression, live: &mut Live) -> TokenStream {
        match expression {
            Expression::String(text) => {
                let text = Literal::string(text);
                quote!(Value::string(#text))
            }
            Expression::Global(id) => {
                let slot = number(id.0);
                quote!(machine.global(#slot))
            }
            Expression::State(id) => {
                let slot = number(id.0);
                quote!(Value::state(#slot))
            }
            Expression::Construct(tag, fields) => {
                let (tag, fields) = (number(*tag), self.all_owned(fields, live));
                quote!(Value::data(#tag, [#(#fields),*]))
            }
            Expression::Closure(code, captures) => {
                let (code, captures) = (number(code.0), self.all_owned(captures, live));
                quote!(Value::closure(#code, [#(#captures),*]))
            }
            Expression::Field(atom, index) => {
                let (whole, index) = (self.borrowed(*atom, live), number(*index));
                quote!(#whole.field(#index))
            }
            Expression::Primitive(primitive, operands, span) => {
                self.primitive(*primitive, operands, *span, live)
            }
            Expression::Define(id, atom) => {
                let (slot, value) = (number(id.0), self.owned(*atom, live));
                quote!(machine.define(#slot, #value))
            }
            Expression::CountLocationCheck => quote!(machine.host().location_checked()),
            Expression::Call(call) => self.call(call, quote!(?), live),
            Expression::Block(block) => {
                let block = self.block(block, false, live);
                quote!({ #block })
            }
        }
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Atom],
        span: Span,
        live: &mut Live,
    ) -> TokenStream {
        let (name, needs_browser) = match primitive {
            Primitive::Native(native) => {
                (format!("{}::{}", native.module, native.name), native.tier.is_some())
            }
            Primitive::Extern { index, .. } => (format!("extern_{index}"), primitive.waits()),
            _ => (primitive.name().to_owned(), false),
        };
        let name: TokenStream = name.parse().expect("a primitive's name is a path");
        let operands: Vec<_> = operands.iter().map(|operand| self.borrowed(*operand, live)).collect();
        if !primitive.can_fail() {
            return quote!(#name(#(&#operands),*));
        }
        let position = self.position(span);
        if primitive.uses_host() {
            let mut call = quote!(#name(machine.host(), #(&#operands),*));
            if needs_browser && self.tier == Tier::Client {
                call = quote!(in_browser!(#call));
            }
            return quote!({ let result = #call; machine.check(result, #position)? });
        }
        quote!(machine.check(#name(#(&#operands),*), #position)?)
    }

    fn borrowed(&self, atom: Atom, live: &mut Live) -> TokenStream {
        live.extend(variables(&[atom]));
        match atom {
            Atom::Var(var) => {
                let name = self.variable(var);
                quote!(#name)
            }
            Atom::Int(value) => {
                let value = Literal::i64_suffixed(value);
                quote!(Value::Int(#value))
            }
            Atom::Float(value) => {
                let value = Literal::f64_suffixed(value);
                quote!(Value::Float(#value))
            }
            Atom::Tag(tag) => {
                let tag = number(tag);
                quote!(Value::Atom(#tag))
            }
        }
    }

    fn owned(&self, atom: Atom, live: &mut Live) -> TokenStream {
        let is_used_later = matches!(atom, Atom::Var(var) if live.contains(&var));
        let value = self.borrowed(atom, live);
        if is_used_later { quote!(#value.clone()) } else { value }
    }

    fn all_owned(&self, atoms: &[Atom], live: &mut Live) -> Vec<TokenStream> {
        let mut owned: Vec<_> = atoms.iter().rev().map(|atom| self.owned(*atom, live)).collect();
        owned.reverse();
        owned
    }
}
