//! Sums up each instance's effect, and finds writes that rest on a read from before a commit: a
//! call to the client, or an outbound request.

use std::collections::{BTreeMap, BTreeSet};

use super::effects::{Commit, Effect};
use crate::rpc::GlobalId;
use crate::source::Span;

type States = BTreeSet<GlobalId>;

/// The commit, by the write and the state.
pub type Hazards = BTreeMap<(Span, GlobalId), Commit>;

#[derive(Clone, Default)]
pub struct Summary {
    /// Now, or through a closure that it lets go of.
    pub may_read: States,
    pub may_write: States,
    reads: States,
    call: Option<Commit>,
    /// Read, and not again since this call.
    stale: BTreeMap<GlobalId, Commit>,
    /// Written here with no read before.
    blind: BTreeMap<GlobalId, Span>,
    /// The same, after a call: that call, and the write.
    blind_after_call: BTreeMap<GlobalId, (Commit, Span)>,
}

pub fn summarise(effects: &[Effect]) -> (Vec<Summary>, Hazards) {
    let mut users = vec![Vec::new(); effects.len()];
    for (user, effect) in effects.iter().enumerate() {
        each_instance(effect, &mut |instance| users[instance].push(user));
    }
    let mut summaries = vec![Summary::default(); effects.len()];
    let mut hazards = Hazards::new();
    // A read hides other facts, so the first round only serves to find all the reads.
    for _ in 0..2 {
        hazards.clear();
        summaries.iter_mut().for_each(Summary::forget_order);
        let mut pending: BTreeSet<usize> = (0..effects.len()).collect();
        while let Some(instance) = pending.pop_last() {
            let (found, before) =
                (summary(&effects[instance], &summaries, &mut hazards), summaries[instance].size());
            summaries[instance].or(found);
            if summaries[instance].size() > before {
                pending.extend(&users[instance]);
            }
        }
    }
    (summaries, hazards)
}

fn each_instance(effect: &Effect, visit: &mut impl FnMut(usize)) {
    match effect {
        Effect::Sequence(parts) | Effect::Choice(parts) => {
            parts.iter().for_each(|part| each_instance(part, visit))
        }
        Effect::Run(instance, _) | Effect::Release(instance) => visit(*instance),
        _ => {}
    }
}

fn summary(effect: &Effect, known: &[Summary], hazards: &mut Hazards) -> Summary {
    let mut whole = Summary::default();
    match effect {
        Effect::Sequence(parts) => {
            parts.iter().for_each(|part| whole.then(summary(part, known, hazards), hazards))
        }
        Effect::Choice(parts) => {
            parts.iter().for_each(|part| whole.or(summary(part, known, hazards)))
        }
        Effect::Read(state) => (whole.may_read, whole.reads) = ([*state].into(), [*state].into()),
        Effect::Write(state, span) => {
            (whole.may_write, whole.blind) = ([*state].into(), [(*state, *span)].into())
        }
        Effect::Commit(commit) => whole.call = Some(*commit),
        Effect::Release(instance) => {
            (whole.may_read, whole.may_write) =
                (known[*instance].may_read.clone(), known[*instance].may_write.clone())
        }
        Effect::Run(instance, call) => {
            whole = known[*instance].clone();
            let after_call = whole
                .blind_after_call
                .values_mut()
                .flat_map(|(call, write)| [&mut call.span, write]);
            let spans = whole
                .call
                .iter_mut()
                .chain(whole.stale.values_mut())
                .map(|commit| &mut commit.span)
                .chain(whole.blind.values_mut())
                .chain(after_call);
            spans.filter(|span| span.is_in_library()).for_each(|span| *span = *call);
        }
    }
    whole
}

impl Summary {
    fn size(&self) -> usize {
        let ordered = self.stale.len() + self.blind.len() + self.blind_after_call.len();
        self.may_read.len()
            + self.may_write.len()
            + self.reads.len()
            + usize::from(self.call.is_some())
            + ordered
    }

    fn forget_order(&mut self) {
        self.stale.clear();
        self.blind.clear();
        self.blind_after_call.clear();
    }

    fn or(&mut self, other: Summary) {
        self.may_read.extend(other.may_read);
        self.may_write.extend(other.may_write);
        self.reads.extend(other.reads);
        self.call = self.call.or(other.call);
        self.stale.extend(other.stale);
        self.blind.extend(other.blind);
        self.blind_after_call.extend(other.blind_after_call);
    }

    fn then(&mut self, mut next: Summary, hazards: &mut Hazards) {
        for (state, write) in &next.blind {
            hazards.extend(self.stale.get(state).map(|call| ((*write, *state), *call)));
            next.blind_after_call.extend(
                self.call
                    .map(|call| (*state, (call, *write)))
                    .filter(|_| !self.reads.contains(state)),
            );
        }
        for (state, (call, write)) in
            next.blind_after_call.iter().filter(|(state, _)| self.reads.contains(state))
        {
            hazards.insert((*write, *state), *call);
        }
        next.blind.retain(|state, _| !self.reads.contains(state));
        next.blind_after_call.retain(|state, _| !self.reads.contains(state));
        if let Some(call) = next.call {
            self.stale.extend(self.reads.iter().map(|state| (*state, call)));
        }
        self.stale.retain(|state, _| !next.reads.contains(state));
        self.or(next);
    }
}
