//! One result of a live query, with the ways to it from the results before.

use actix_web::web::Bytes;
use polyrpc_runtime::protocol::RETURN;
use polyrpc_runtime::wire::difference;

use crate::boundary::Fingerprint;

/// A client that is further behind gets the whole result.
const MAX_STEPS: usize = 64;

pub(super) struct Edition {
    pub fingerprint: Fingerprint,
    whole: Bytes,
    /// The replies that lead here, oldest first, each after the result that it is a difference from.
    steps: Vec<(Fingerprint, Bytes)>,
}

/// Every seal is made afresh, and so is never among what a difference keeps. Otherwise a client could
/// tell which secrets have changed, or that two are equal.
fn step(old: &[u8], new: &[u8]) -> Option<Bytes> {
    let ([RETURN, old @ ..], [RETURN, new @ ..]) = (old, new) else { return None };
    Some([&[RETURN], difference(old, new)?.as_slice()].concat().into())
}

impl Edition {
    pub fn after(previous: Option<&Edition>, fingerprint: Fingerprint, whole: Vec<u8>) -> Edition {
        let mut steps = Vec::new();
        if let Some(previous) = previous
            && let Some(last) = step(&previous.whole, &whole)
        {
            let mut bytes = last.len();
            let is_worth_keeping = |(_, reply): &&(_, Bytes)| {
                bytes += reply.len();
                bytes < whole.len()
            };
            let earlier = previous.steps.iter().rev().take(MAX_STEPS - 1);
            steps.push((previous.fingerprint, last));
            steps.extend(earlier.take_while(is_worth_keeping).cloned());
            steps.reverse();
        }
        Edition { fingerprint, whole: whole.into_boxed_slice().into(), steps }
    }

    pub fn bytes(&self) -> usize {
        self.whole.len() + self.steps.iter().map(|(_, reply)| reply.len()).sum::<usize>()
    }

    /// Gives each reply that a client needs, in order, if it has the result `known`.
    pub fn bring_up_to_date(&self, known: Option<Fingerprint>, mut send: impl FnMut(Bytes)) {
        match self.steps.iter().rposition(|(from, _)| Some(*from) == known) {
            Some(first) => self.steps[first..].iter().for_each(|(_, reply)| send(reply.clone())),
            None => send(self.whole.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use polyrpc_runtime::Value;
    use polyrpc_runtime::wire::{NoReferences, Writer};

    use super::*;

    #[test]
    fn a_client_gets_the_steps_that_it_has_missed_or_else_the_whole() {
        let mut latest = None;
        for count in 0..=100 {
            let mut out = Writer::default();
            out.byte(RETURN);
            out.value(&Value::list((0..1000 + count).map(Value::from_int)), &mut NoReferences);
            latest = Some(Edition::after(latest.as_ref(), [count as u8; 32], out.finish()));
        }
        let latest = latest.unwrap();
        let sent = |known: u8| {
            let mut replies = Vec::new();
            latest.bring_up_to_date(Some([known; 32]), |reply| replies.push(reply));
            (replies.len(), replies.contains(&latest.whole))
        };
        assert_eq!([99, 36, 35].map(sent), [(1, false), (64, false), (1, true)]);
    }
}
