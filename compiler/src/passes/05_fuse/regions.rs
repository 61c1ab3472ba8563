//! Finds how far, from a remote call on, the other tier can take over.
//!
//! A *region* gives each step a part to play, and ends at the first step that can have none:
//!
//! ```text
//! a <- req(f, x)     Call
//! k <- unit (x, x)   Early: needs no answer, so it runs before the merged call
//! p <- unit (a, k)   Glue: needs `a`, so it goes along with the calls
//! b <- req(g, p)     Call
//! _ <- show(b)       a local call, before which the region ends
//! ```

use std::collections::HashSet;

use super::normal_form::{blocks, statements_of};
use super::proofs::may_be_proof;
use super::{Fuser, is_remote, remote_calls};
use crate::cs::{Entry, Statement, Term, Value};
use crate::primitive::Primitive;
use crate::types::{DataId, Head, Loc, Shape, Tier, Type, Var};

/// The limits on calls and steps keep a merged function's captures and frames small.
const MAX_CALLS: usize = 64;
const MAX_STEPS: usize = 1_000;

/// A part for each of the first statements of a block.
pub(super) type Region = Vec<Part>;

pub(super) enum Part {
    Call,
    /// A step that needs no answer and cannot fail, so it can come before the merged call.
    Early,
    /// A step that has no effect, except that it may fail.
    Glue {
        can_fail: bool,
    },
    /// A step with calls in its blocks. If one goes on with other work, the region ends here.
    Blocks {
        regions: Vec<Region>,
        is_whole: bool,
    },
}

#[derive(Default)]
struct Search {
    /// The variables that are only known once the merged call is under way.
    late: HashSet<Var>,
    /// The late variables that the server computes, and so the client cannot be given.
    kept_back: HashSet<Var>,
    calls: usize,
    steps: usize,
}

impl Fuser<'_> {
    /// Finds the region at the start of `statements`, if merging it would save a round trip.
    pub(super) fn region(&self, statements: &[Statement]) -> Option<Region> {
        let (mut region, _) = self.extend(statements, &mut Search::default());
        trim(&mut region);
        (most_calls(&region) > 1).then_some(region)
    }

    /// Returns the longest region, and whether it covers all the statements.
    fn extend(&self, statements: &[Statement], search: &mut Search) -> (Region, bool) {
        let mut region = Region::new();
        for statement in statements {
            let Some(part) = self.part(statement, search) else { return (region, false) };
            let goes_on = !matches!(part, Part::Blocks { is_whole: false, .. });
            if !matches!(part, Part::Early) {
                search.late.insert(statement.var);
            }
            region.push(part);
            if !goes_on {
                return (region, false);
            }
        }
        (region, true)
    }

    fn part(&self, statement: &Statement, search: &mut Search) -> Option<Part> {
        let term = &statement.term;
        search.steps += 1;
        if search.steps > MAX_STEPS {
            return None;
        }
        if !is_remote(term) && remote_calls(term) > 0 {
            return self.blocks(term, search);
        }
        let mut is_late = false;
        let mut is_kept_back = false;
        term.each_use(&mut |var| {
            is_late |= search.late.contains(&var);
            is_kept_back |= search.kept_back.contains(&var);
        });
        if is_remote(term) {
            search.calls += 1;
            // The server must see a proof before it sends more, even if it has no other use for it.
            let awaits_proof = self.tier == Tier::Server
                && may_be_proof(&self.program.data, &self.types[&statement.var]);
            if search.calls > MAX_CALLS || awaits_proof || is_kept_back {
                return None;
            }
            return self.can_move(term, search).then_some(Part::Call);
        }
        let can_fail = self.can_glue_fail(term)?;
        match self.tier {
            _ if !is_late && !can_fail => Some(Part::Early),
            Tier::Client if self.can_move(term, search) => Some(Part::Glue { can_fail }),
            Tier::Server if !can_fail => {
                if is_kept_back || !self.is_sent_as_it_is(term) {
                    search.kept_back.insert(statement.var);
                }
                Some(Part::Glue { can_fail })
            }
            _ => None,
        }
    }

    fn blocks(&self, step: &Term, search: &mut Search) -> Option<Part> {
        if self.tier != Tier::Client {
            return None;
        }
        if let Term::Case(case) = step {
            if !self.is_cheap_to_send(&case.subject, search) {
                return None;
            }
            search
                .late
                .extend(case.alternatives.iter().flat_map(|alternative| &alternative.binders));
        }
        let mut regions = Vec::new();
        let mut is_whole = true;
        for block in blocks(step) {
            let (region, covers_block) = self.extend(statements_of(block), search);
            let can_give_result = match block {
                Term::Do(_, last) => self.can_move(last, search),
                _ => true,
            };
            is_whole &= covers_block && can_give_result;
            regions.push(region);
        }
        Some(Part::Blocks { regions, is_whole })
    }

    /// Says whether a step of glue can fail. Returns `None` if the step is not glue: if it is more
    /// than constructors, operators and branching.
    fn can_glue_fail(&self, step: &Term) -> Option<bool> {
        let mut is_glue = true;
        let mut can_fail = false;
        step.each_term(&mut |term| match term {
            Term::Unit(_) | Term::Do(..) => {}
            Term::Primitive(primitive, ..) if primitive.is_operator() => {
                can_fail |= !primitive.is_total()
            }
            Term::Case(case) => can_fail |= !case.is_exhaustive(&self.program.data),
            _ => is_glue = false,
        });
        is_glue.then_some(can_fail)
    }

    /// Whether the other tier can take the step over. It must not make a polymorphic value: that
    /// runs where it is used, so who makes it matters.
    fn can_move(&self, step: &Term, search: &Search) -> bool {
        let mut can_move = true;
        step.each_term(&mut |term| {
            let is_only_looked_at =
                matches!(term, Term::Case(_) | Term::Primitive(Primitive::Compare, ..));
            for operand in term.operands() {
                can_move &= !is_only_looked_at || self.is_cheap_to_send(operand, search);
                operand.each_value(&mut |value| {
                    if let Value::Closure { code, .. } = value {
                        can_move &= matches!(self.program[*code].entry, Entry::Lambda { .. });
                    }
                });
            }
        });
        can_move
    }

    /// A list is not worth sending only for the server to branch on it.
    fn is_cheap_to_send(&self, value: &Value, search: &Search) -> bool {
        let mut is_cheap = true;
        value.each_value(&mut |part| {
            is_cheap &= match part {
                Value::Var(var) => {
                    search.late.contains(var) || self.is_bounded(&self.types[var], &mut Vec::new())
                }
                Value::Global(id) => {
                    self.is_bounded(&self.program.globals[id.index()].ty, &mut Vec::new())
                }
                _ => true,
            }
        });
        is_cheap
    }

    /// Whether the type is free of closures and recursion. A recursive type runs into the limit.
    fn is_bounded(&self, ty: &Type, seen: &mut Vec<DataId>) -> bool {
        const MAX_DATA_TYPES: usize = 16;
        match ty.shape() {
            Shape::App(Head::Tuple, parts) => parts.iter().all(|part| self.is_bounded(part, seen)),
            Shape::App(Head::Data(id), arguments) => {
                seen.push(*id);
                let constructors = &self.program.data[*id].constructors;
                let mut fields = constructors
                    .iter()
                    .flat_map(|constructor| self.program.data.field_types(*constructor, arguments));
                seen.len() <= MAX_DATA_TYPES && fields.all(|field| self.is_bounded(&field, seen))
            }
            Shape::App(head, _) => *head != Head::Closure,
            _ => false,
        }
    }

    /// Whether a client that is sent the step's value sees every part of it.
    fn is_sent_as_it_is(&self, step: &Term) -> bool {
        let Term::Unit(whole) = step else { return false };
        let mut is_open = true;
        whole.each_value(&mut |value| {
            is_open &= match value {
                Value::Closure { code, .. } => {
                    matches!(self.program[*code].entry, Entry::Lambda { at: Loc::CLIENT, .. })
                }
                _ => !matches!(value, Value::Global(_)),
            }
        });
        is_open
    }
}

/// Leaves to the caller what follows the last call.
fn trim(region: &mut Region) {
    while let Some(last) = region.last_mut() {
        if let Part::Blocks { regions, is_whole } = last {
            regions.iter_mut().for_each(trim);
            *is_whole = false;
        }
        if most_calls(std::slice::from_ref(last)) > 0 {
            return;
        }
        region.pop();
    }
}

/// Counts the calls on the path through the region that has the most.
fn most_calls(region: &[Part]) -> usize {
    let calls = |part: &Part| match part {
        Part::Call => 1,
        Part::Blocks { regions, .. } => {
            regions.iter().map(|inner| most_calls(inner)).max().unwrap_or(0)
        }
        _ => 0,
    };
    region.iter().map(calls).sum()
}
