//! Sums up each instance's effect, and finds writes that rest on a read from before a commit: a
//! call to the client, or an outbound request.
//!
//! ```text
//! old = !count;         `count` is read,
//! step = ask ();        goes stale at this call to the client,
//! count := old + step   and is written with no new read: a hazard.
//! ```
//!
//! Summaries are joined in sequence by `Summary::then`, and across branches by `Summary::or`.
//! Instances can be recursive, so each is summed up again until no summary grows.

use std::collections::{BTreeMap, BTreeSet};

use super::effects::{Commit, Effect};
use crate::rpc::GlobalId;
use crate::source::Span;

type States = BTreeSet<GlobalId>;

/// For each risky write and the state that it writes, the commit that came after the read.
pub type Hazards = BTreeMap<(Span, GlobalId), Commit>;

#[derive(Clone, Default)]
pub struct Summary {
    /// The state that the instance may read or write, now or through a closure that it lets go of.
    pub may_read: States,
    pub may_write: States,
    reads: States,
    call: Option<Commit>,
    /// The state that was read before a commit and not again since, with that commit.
    stale: BTreeMap<GlobalId, Commit>,
    /// The state that is written with no read before, and where.
    blind: BTreeMap<GlobalId, Span>,
    /// The blind writes that follow a commit, each with that commit.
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
            let found = summary(&effects[instance], &summaries, &mut hazards);
            let before = summaries[instance].size();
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
        Effect::Read(state) => {
            whole.may_read = [*state].into();
            whole.reads = [*state].into();
        }
        Effect::Write(state, span) => {
            whole.may_write = [*state].into();
            whole.blind = [(*state, *span)].into();
        }
        Effect::Commit(commit) => whole.call = Some(*commit),
        Effect::Release(instance) => {
            whole.may_read = known[*instance].may_read.clone();
            whole.may_write = known[*instance].may_write.clone();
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
            // A place inside the library is no use to the reader, so the call stands in for it.
            spans.filter(|span| span.is_in_library()).for_each(|span| *span = *call);
        }
    }
    whole
}

impl Summary {
    /// Counts the facts in the summary, which tells whether it has grown.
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

    /// Adds what another branch may do.
    fn or(&mut self, other: Summary) {
        self.may_read.extend(other.may_read);
        self.may_write.extend(other.may_write);
        self.reads.extend(other.reads);
        self.call = self.call.or(other.call);
        self.stale.extend(other.stale);
        self.blind.extend(other.blind);
        self.blind_after_call.extend(other.blind_after_call);
    }

    /// Adds what happens next, and records the hazards that arise between the two.
    fn then(&mut self, mut next: Summary, hazards: &mut Hazards) {
        for (state, write) in &next.blind {
            if let Some(call) = self.stale.get(state) {
                hazards.insert((*write, *state), *call);
            }
            if let Some(call) = self.call
                && !self.reads.contains(state)
            {
                next.blind_after_call.insert(*state, (call, *write));
            }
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
