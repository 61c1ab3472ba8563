//! Printing, references, and the traces that make a result depend on the order of effects.

use super::modules::Declaration;
use super::scope::Scope;
use super::types::Type;
use super::{Feature, Generator};

impl Generator {
    /// A reference on `tier`, and a function that mixes a number into it.
    pub(super) fn trace_declarations(&self, tier: &str) -> Vec<Declaration> {
        let trace = self.trace_name(tier);
        let note = self.note_name(tier);
        let texts = [
            format!("{trace} : Ref {{{tier}}} Int = ref 1"),
            format!(
                "{note} : Int -> Int = \\{tier}: n. \
                 let {{ sum : Int = ! {trace} * 31 + (n - n / 1009 * 1009); \
                 _ : Unit = {trace} := sum - sum / 1000003 * 1000003 }} sum - sum / 7 * 7 end"
            ),
        ];
        texts
            .into_iter()
            .zip([trace, note])
            .map(|(text, name)| Declaration { text, names: vec![name] })
            .collect()
    }

    pub(super) fn trace_name(&self, tier: &str) -> String {
        format!("{}{tier}Trace", self.prefix)
    }

    fn note_name(&self, tier: &str) -> String {
        format!("{}{tier}Note", self.prefix)
    }

    /// Mixes `number` into a trace, and gives a digit that depends on all that came before.
    pub(super) fn note(&mut self, number: &str, scope: &Scope) -> String {
        let is_tier = |at: &&String| matches!(at.as_str(), "client" | "server");
        let current_tier = scope.place.as_ref().filter(is_tier).filter(|_| !self.random.one_in(4));
        let tiers: Vec<&String> = scope.locations.iter().filter(is_tier).collect();
        let tier =
            current_tier.or(self.random.pick(&tiers)).expect("the server is always in scope");
        format!("({} {number})", self.note_name(tier))
    }

    /// An expression of any type, after an effect.
    pub(super) fn effect(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        if *goal == Type::int() && self.random.one_in(2) {
            let number = self.expression(goal, scope, size);
            return Some(self.note(&number, scope));
        }
        let effect = match self.random.below(12) {
            0 => self.failed_write(scope),
            1..7 => self.assignment(scope, size / 3)?,
            _ => {
                let text = self.expression(&Type::plain("String"), scope, size / 3);
                let label = self.fresh("line");
                let at = self.location(scope);
                let at = self.write_instantiation(&[at], &[]);
                format!("print{at} (concat \"{label} \" (concat {text} \"\\n\"))")
            }
        };
        let rest = self.expression(goal, scope, size - size / 3);
        Some(match self.random.below(3) {
            0 => format!("(let {{ _ : Unit = {effect} }} {rest} end)"),
            1 => self.using(Feature::Sequence, format!("(let {{ {effect} }} {rest} end)")),
            _ => self.using(Feature::Sequence, format!("({effect}; {rest})")),
        })
    }

    fn assignment(&mut self, scope: &Scope, size: usize) -> Option<String> {
        // A type variable may stand for a function, which could then come to call itself.
        let is_writable = |ty: &Type| {
            ty.as_reference().is_some() && !ty.any(&|part| matches!(part, Type::Variable(_)))
        };
        let target = self.random.pick(&scope.visible(is_writable))?;
        let (at, content) = target.ty.as_reference()?;
        let scope = if content.is_first_order() { scope } else { &scope.first_order() };
        let instantiation = self.reference_instantiation(at, content);
        Some(format!("{} :={instantiation} {}", target.name, self.expression(content, scope, size)))
    }

    pub(super) fn dereference(
        &mut self,
        goal: &Type,
        scope: &Scope,
        _size: usize,
    ) -> Option<String> {
        let holds_goal = |ty: &Type| ty.as_reference().is_some_and(|(_, content)| content == goal);
        let source = self.random.pick(&scope.visible(holds_goal))?;
        let (at, _) = source.ty.as_reference()?;
        Some(format!("(!{} {})", self.reference_instantiation(at, goal), source.name))
    }

    pub(super) fn reference_instantiation(&mut self, at: &str, content: &Type) -> String {
        self.write_instantiation(&[at.to_owned()], std::slice::from_ref(content))
    }
}
