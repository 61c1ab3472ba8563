//! Merges neighbouring remote calls into one, from λcs to λcs.
//!
//! ```text
//! old <- req(read, r)                  answer <- req(clo(merged, r, line), ())
//! new <- unit Cons(line, old)
//! set <- req(assign, r)           ⇒    merged = old <- read(r); new <- unit Cons(line, old);
//! _   <- req(set, new)                          _ <- assign(r)(new); now <- read(r); unit (now)
//! now <- req(read, r)
//! ```
//!
//! The other tier gets the calls, and only the glue that they need. It answers with the results
//! that the caller uses, and the caller goes through its own code with those in place of the calls.
//! So a client learns and does nothing that it could not before. A server's glue never moves.
//!
//! The server sets a checkpoint after each call, and an error undoes only what follows the last.
//! Otherwise a client could take back one call's write, such as the count of its wrong guesses, by
//! making the next call fail.

mod merge;
mod normal_form;
mod proofs;
mod regions;
mod shortcuts;

use std::collections::{HashMap, HashSet};

use crate::cs::{Call, Code, Entry, Program, Statement, Term, Value};
use crate::types::{Kind, Loc, Name, Tier, Type, Var};
use crate::verify::{Violation, variable_types};

/// Merges calls throughout the program. Each body that may change is verified first.
pub fn fuse(mut program: Program) -> Result<Program, Violation> {
    for index in 0..program.codes.len() {
        let code = &program.codes[index];
        if let Entry::Lambda { at: Loc::Tier(tier), .. } = code.entry
            && remote_calls(&code.body) > 1
        {
            let code = code.clone();
            program.codes[index].body =
                fuse_body(&mut program, tier, &code.name, Some(&code), &code.body)?;
        }
    }
    for index in 0..program.start.client.len() {
        let (id, term) = program.start.client[index].clone();
        if remote_calls(&term) > 1 {
            let name = program.globals[id.index()].name.clone();
            program.start.client[index].1 =
                fuse_body(&mut program, Tier::Client, &name, None, &term)?;
        }
    }
    Ok(program)
}

fn fuse_body(
    program: &mut Program,
    tier: Tier,
    name: &Name,
    code: Option<&Code>,
    body: &Term,
) -> Result<Term, Violation> {
    let mut term = body.clone();
    normal_form::name_steps(&mut term, tier, program);
    shortcuts::take(&mut term, program);
    let types = variable_types(program, code, &term)?;
    let statics = code.map_or(Vec::new(), |code| code.parameters.clone());
    Fuser { program, tier, name, statics, types, server_functions: Vec::new() }.block(&mut term);
    remove_unused_values(&mut term);
    normal_form::restore_tail_calls(&mut term);
    Ok(if remote_calls(&term) < remote_calls(body) { term } else { body.clone() })
}

/// Drops the values that nothing uses, so that a server function that the client no longer needs
/// is no longer an entry point.
fn remove_unused_values(body: &mut Term) {
    let mut is_smaller = true;
    while is_smaller {
        is_smaller = false;
        let mut used = HashSet::new();
        body.each_use(&mut |var| _ = used.insert(var));
        body.each_term_mut(&mut |term| {
            let Term::Do(statements, _) = term else { return };
            let before = statements.len();
            statements
                .retain(|step| used.contains(&step.var) || !matches!(step.term, Term::Unit(_)));
            is_smaller |= statements.len() < before;
        });
    }
}

fn is_remote(term: &Term) -> bool {
    matches!(term, Term::Apply { call: Call::Req | Call::Call, .. })
}

fn remote_calls(term: &Term) -> usize {
    let mut count = 0;
    term.each_term(&mut |inner| count += usize::from(is_remote(inner)));
    count
}

/// Works on one body, in [normal form](normal_form).
struct Fuser<'a> {
    program: &'a mut Program,
    /// Where the body runs.
    tier: Tier,
    name: &'a Name,
    statics: Vec<(Kind, Var)>,
    types: HashMap<Var, Type>,
    /// The steps so far with which a client only makes a server function.
    server_functions: Vec<Statement>,
}

impl Fuser<'_> {
    fn block(&mut self, block: &mut Term) {
        let Term::Do(statements, last) = block else { return };
        if self.tier == Tier::Client {
            let makes_server_function = |step: &&Statement| {
                let Term::Unit(Value::Closure { code, .. }) = &step.term else { return false };
                matches!(self.program[*code].entry, Entry::Lambda { at: Loc::SERVER, .. })
            };
            self.server_functions.extend(statements.iter().filter(makes_server_function).cloned());
        }
        let mut next = 0;
        while let Some(Statement { term, .. }) = statements.get_mut(next) {
            normal_form::blocks_mut(term).into_iter().for_each(|inner| self.block(inner));
            if is_remote(term)
                && let Some(region) = self.region(&statements[next..])
            {
                let rest = statements.split_off(next);
                let (before, replayed) = self.merge(&region, rest, last);
                statements.extend(before);
                next = statements.len();
                statements.extend(replayed);
            } else {
                next += 1;
            }
        }
    }
}
