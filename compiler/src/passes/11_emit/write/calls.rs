//! Calls, and the ways into a function from a closure or a frame.

use polyrpc_runtime::tag;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::operands::{Later, Locals, Passing, convert, read};
use super::{Writer, node, number};
use crate::passes::emit::plan::{Atom, Block, Call, Callee, Expression, FunctionId};
use crate::passes::emit::sites::Site;
use crate::passes::emit::unboxing::Form;
use crate::types::Tier;

/// A closure call borrows the closure, and takes over the argument.
const CLOSURE_CALL: [Passing; 2] = [Passing::Lent, Passing::Owned(Form::Value)];

/// The indices of the first and the last of a block's calls that may recurse. One count of the
/// depth serves them all.
#[derive(Clone, Copy)]
pub(super) struct RecursiveCalls {
    pub first: usize,
    pub last: usize,
    /// The first call's place in the source.
    pub site: Site,
}

impl Writer<'_> {
    /// Lets the server end a call that loops. A page that loops holds up nobody else.
    fn tick(&mut self, site: Site) -> Option<TokenStream> {
        if self.tier != Tier::Server {
            return None;
        }
        let site = self.site(site);
        Some(quote!(machine.tick(#site)?;))
    }

    fn frame(&mut self, function: FunctionId, held: &[TokenStream]) -> TokenStream {
        let label = *self.label_indices.entry(function).or_insert_with(|| {
            self.labels.push(function);
            self.labels.len() - 1
        });
        node(tag::CLOSURE + label as u32, held)
    }

    /// An expression for the `Stop` to pass on, given `stop`.
    fn saving(&mut self, call: &Call, locals: &Locals) -> TokenStream {
        let Some((function, saved)) = &call.resume else { return quote!(stop) };
        let frame = self.frame(*function, &self.all_owned(saved, locals, &Later::nothing()));
        quote!(machine.save(stop, #frame))
    }

    pub(super) fn tail_call(
        &mut self,
        call: &Call,
        locals: &Locals,
        later: &Later<'_>,
    ) -> TokenStream {
        let result_form = self.forms.result(self.current);
        let (outcome, form) = match call.callee {
            Callee::Remote => {
                let saved = call.resume.as_ref().map_or(&[][..], |(_, saved)| saved);
                let arguments = self.all_owned(&[&call.arguments, saved].concat(), locals, later);
                let arguments = &arguments[..2];
                let remote = quote!(Err::<Value, _>(machine.remote(#(#arguments),*)));
                let outcome = self.traced(call, remote);
                let saving = self.saving(call, locals);
                return quote!(let Err(stop) = #outcome else { unreachable!() }; Err(#saving));
            }
            Callee::Attempt => self.outcome(call, locals, later),
            Callee::Closure => {
                let tick = self.tick(call.site);
                let arguments = self.arguments(&call.arguments, &CLOSURE_CALL, locals, later);
                let outcome = self.blamed(call, quote!(tail_call(machine, #(#arguments),*)));
                return quote!(#tick #outcome);
            }
            Callee::Direct(callee) if callee == self.current => {
                self.loops = true;
                let tick = self.tick(call.site);
                let passings = self.passings(callee);
                let arguments = self.arguments(&call.arguments, &passings, locals, later);
                let parameters =
                    self.plan.functions[callee].parameters.iter().map(|var| self.variable(*var));
                return quote!(#tick (#(#parameters,)*) = (#(#arguments,)*); continue;);
            }
            Callee::Direct(callee) if self.recursion.bounces(self.current, callee) => {
                let tick = self.tick(call.site);
                let mut held = self.all_owned(&call.arguments, locals, later);
                let last = held.pop().unwrap_or(quote!(Value::UNIT));
                let frame = self.frame(callee, &held);
                return quote!(#tick machine.bounce(#frame, #last));
            }
            Callee::Direct(callee) => {
                let direct = self.direct(callee, &call.arguments, locals, later);
                (self.blamed(call, direct), self.forms.result(callee))
            }
        };
        convert_outcome(outcome, form, result_form)
    }

    fn direct(
        &self,
        callee: FunctionId,
        arguments: &[Atom],
        locals: &Locals,
        later: &Later<'_>,
    ) -> TokenStream {
        let name = self.function_name(callee);
        let arguments = self.arguments(arguments, &self.passings(callee), locals, later);
        quote!(#name(machine, #(#arguments),*))
    }

    /// The value of a call that is not in tail position.
    pub(super) fn call(
        &mut self,
        call: &Call,
        locals: &Locals,
        later: &Later<'_>,
    ) -> (TokenStream, Form) {
        let (outcome, form) = self.outcome(call, locals, later);
        if call.resume.is_none() {
            return (quote!((#outcome?)), form);
        }
        let saving = self.saving(call, locals);
        (quote!(match #outcome { Ok(result) => result, Err(stop) => return Err(#saving) }), form)
    }

    fn outcome(&mut self, call: &Call, locals: &Locals, later: &Later<'_>) -> (TokenStream, Form) {
        let Callee::Direct(callee) = call.callee else {
            let method = if call.callee == Callee::Closure {
                quote!(apply)
            } else {
                quote!(Running::attempt)
            };
            let arguments = self.arguments(&call.arguments, &CLOSURE_CALL, locals, later);
            let site = self.site(call.site);
            let outcome = quote!(#method(machine, #(#arguments,)* #site));
            return (self.traced(call, outcome), Form::Value);
        };
        let direct = self.direct(callee, &call.arguments, locals, later);
        (self.blamed(call, self.settled(callee, direct)), self.forms.result(callee))
    }

    /// Has a fault that comes out of the library take the position of the program's call.
    fn blamed(&mut self, call: &Call, outcome: TokenStream) -> TokenStream {
        let stays_in_program = matches!(call.callee, Callee::Direct(callee)
            if !self.plan.functions[callee].span.is_in_library());
        if self.lists_calls || stays_in_program {
            return self.traced(call, outcome);
        }
        self.passing_site(quote!(blame), call, outcome)
    }

    /// In a debug build, has any fault that comes out of the call list that call.
    fn traced(&mut self, call: &Call, outcome: TokenStream) -> TokenStream {
        if self.lists_calls { self.passing_site(quote!(trace), call, outcome) } else { outcome }
    }

    fn passing_site(
        &mut self,
        method: TokenStream,
        call: &Call,
        outcome: TokenStream,
    ) -> TokenStream {
        if call.site == Site::NONE {
            return outcome;
        }
        let site = self.site(call.site);
        quote!(({ let outcome = #outcome; machine.#method(outcome, #site) }))
    }

    /// Finds the stretch of a block's statements that has the calls that may recurse.
    pub(super) fn recursive_calls(&self, block: &Block) -> Option<RecursiveCalls> {
        let mut calls =
            block.statements.iter().enumerate().filter_map(|(index, (_, expression))| {
                let Expression::Call(call) = expression else { return None };
                let Callee::Direct(callee) = call.callee else { return None };
                self.recursion.may_recurse(self.current, callee).then_some((index, call.site))
            });
        let (first, site) = calls.next()?;
        let last = calls.next_back().map_or(first, |(last, _)| last);
        Some(RecursiveCalls { first, last, site })
    }

    /// Has the machine finish any bounce or hole that the callee may leave.
    fn settled(&self, callee: FunctionId, call: TokenStream) -> TokenStream {
        if !self.recursion.needs_settling(callee) {
            return call;
        }
        quote! {
            ({
                let mark = machine.mark();
                let outcome = #call;
                machine.settle(mark, outcome)
            })
        }
    }

    /// The body of a function that remembers what `inner` gives.
    pub(super) fn remembered_call(&self, inner: FunctionId, locals: &Locals) -> TokenStream {
        let parameters: Vec<Atom> =
            self.plan.functions[self.current].parameters.iter().copied().map(Atom::Var).collect();
        let id = number(self.current);
        let arguments = self.all_owned(&parameters, locals, &Later::nothing());
        let held = (0..parameters.len()).map(number).map(|index| quote!(&held[#index]));
        let call = self.call_with(inner, self.function_name(inner), held, None);
        let call = self.settled(inner, call);
        quote!({
            fn afresh(machine: &mut Running, held: &[Value]) -> Outcome { #call }
            machine.view(#id, &[#(#arguments),*], afresh)
        })
    }

    /// Writes a call whose arguments and result are all `Value`s. `held` gives references to the
    /// first arguments, and `last` owns the last if there is one more.
    fn call_with(
        &self,
        callee: FunctionId,
        name: Ident,
        mut held: impl Iterator<Item = TokenStream>,
        last: Option<TokenStream>,
    ) -> TokenStream {
        let arguments =
            self.passings(callee).into_iter().map(|passing| match (held.next(), passing) {
                (Some(reference), Passing::Lent) => reference,
                (Some(reference), Passing::Owned(form)) => read(reference, form),
                (None, Passing::Lent) => quote!(&#last),
                (None, Passing::Owned(form)) => convert(quote!(#last), Form::Value, form),
            });
        let outcome = quote!(#name(machine, #(#arguments),*));
        convert_outcome(outcome, self.forms.result(callee), Form::Value)
    }

    pub fn closure_entry(&self, function: FunctionId) -> TokenStream {
        let name = self.copy_for_closures(function).unwrap_or_else(|| self.function_name(function));
        self.entry(function, name)
    }

    pub fn frame_entry(&self, function: FunctionId) -> TokenStream {
        self.entry(function, self.function_name(function))
    }

    /// Unpacks a closure or a frame for its function.
    fn entry(&self, function: FunctionId, name: Ident) -> TokenStream {
        let count = self.plan.functions[function].parameters.len().saturating_sub(1);
        let held = (0..count).map(number).map(|index| quote!(part(held, #index)));
        let call = self.call_with(function, name, held, Some(quote!(value)));
        let inlining = self.inlining(function);
        // A name, so that a report of sizes can tell whose code this is.
        let entry = format_ident!("{}_entry", self.function_name(function));
        quote!({
            fn #entry(machine: &mut Running, held: &Value, value: Value) -> Outcome { #inlining #call }
            #entry
        })
    }
}

fn convert_outcome(outcome: TokenStream, from: Form, to: Form) -> TokenStream {
    if from == to {
        return outcome;
    }
    let value = convert(quote!(#outcome?), from, to);
    quote!(Ok(#value))
}
