//! Turns nested patterns into a tree that tests each part of a value at most once.
//!
//! The alternatives are rows of tests. The first test of the first row picks a part to look at, and
//! the rows are dealt out to its possible constructors. A branch with no row is a value that
//! nothing matches, and a row that reaches no leaf is unreachable. The idea is Maranget's
//! ("Compiling pattern matching to good decision trees", 2008).
//!
//! ```text
//! case pair {           pair is (x, y):
//!   (0, _) => a;          x == 0 → a
//!   (_, None) => b        else: y is None → b
//! }                             y is Some → missing `(_, Some _)`
//! ```
//!
//! A row with choices becomes a row for each when its part comes to be looked at. A row with a
//! guard ends in a leaf that goes on to the rows after it.

use std::collections::HashMap;

use super::patterns::Test;
use crate::front_end::parse::syntax::Ident;
use crate::primitive::Literal;
use crate::types::{Binder, DataTable, Pattern, Type};

/// A part of the value: an index into [`Decisions::types`]. The whole is 0.
pub(super) type Part = usize;

pub(super) enum Tree {
    /// A row, and the parts that its variables name.
    /// If the row has a guard, `otherwise` is for when that fails.
    Leaf {
        row: usize,
        bindings: Vec<(Binder, Part)>,
        otherwise: Option<Box<Tree>>,
    },
    Switch {
        on: Part,
        branches: Vec<(Pattern, Vec<Part>, Tree)>,
        otherwise: Option<Box<Tree>>,
    },
    Compare {
        on: Part,
        branches: Vec<(Literal, Tree)>,
        otherwise: Option<Box<Tree>>,
    },
    Select {
        on: Part,
        fields: Vec<(Ident, Part)>,
        then: Box<Tree>,
    },
}

pub(super) struct Decisions<'a> {
    data: &'a DataTable,
    pub types: Vec<Type>,
    /// For each row, the number of its leaves.
    pub uses: Vec<usize>,
    /// Patterns for values that no row matches.
    pub missing: Vec<String>,
    /// What is known on the way to the current node: the words before, between and after each
    /// part's fields.
    known: HashMap<Part, Vec<Piece>>,
    steps_left: usize,
}

/// A piece of the text of a missing pattern.
enum Piece {
    Text(String),
    /// A part, and whether it is a constructor's field, which needs parentheses if it has spaces.
    Part(Part, bool),
}

/// One alternative, with the tests that it has yet to pass.
#[derive(Clone)]
struct Row<'t> {
    index: usize,
    has_guard: bool,
    tests: Vec<(Part, &'t Test)>,
    bindings: Vec<(Binder, Part)>,
}

impl<'t> Row<'t> {
    fn take(&mut self, part: Part) -> Option<&'t Test> {
        let position = self.tests.iter().position(|(tested, _)| *tested == part)?;
        let (_, test) = self.tests.remove(position);
        Some(test)
    }

    /// Adds tests ahead of the row's others, so that a value is looked at from left to right.
    fn add(&mut self, tests: impl IntoIterator<Item = (Part, &'t Test)>) {
        let later = std::mem::take(&mut self.tests);
        for (part, mut test) in tests {
            while let Test::Named(both) = test {
                self.add_one(part, &both[1]);
                test = &both[0];
            }
            self.add_one(part, test);
        }
        self.tests.extend(later);
    }

    fn add_one(&mut self, part: Part, test: &'t Test) {
        match test {
            Test::Anything(binder, _) => self.bindings.push((binder.clone(), part)),
            _ => self.tests.push((part, test)),
        }
    }

    /// The choices that the row has for a part, if it has several.
    fn choices(&self, part: Part) -> Option<&'t [Test]> {
        match self.tests.iter().find(|(tested, _)| *tested == part)? {
            (_, Test::Either(choices)) => Some(choices),
            _ => None,
        }
    }
}

/// The rows for each outcome of a test, in the order of first mention, and those for any other.
type Dealt<'t> = (Vec<(&'t Test, Vec<(Row<'t>, Option<&'t Test>)>)>, Vec<Row<'t>>);

impl<'a> Decisions<'a> {
    /// Builds the tree for `tests`, or gives `None` if that would take more than `steps`.
    pub fn of(
        data: &'a DataTable,
        ty: &Type,
        tests: &[Test],
        has_guard: impl Fn(usize) -> bool,
        steps: usize,
    ) -> Option<(Decisions<'a>, Tree)> {
        let types = vec![ty.clone()];
        let uses = vec![0; tests.len()];
        let mut decisions = Decisions {
            data,
            types,
            uses,
            missing: Vec::new(),
            known: HashMap::new(),
            steps_left: steps,
        };
        let rows = tests.iter().enumerate().map(|(index, test)| {
            let mut row =
                Row { index, has_guard: has_guard(index), tests: Vec::new(), bindings: Vec::new() };
            row.add([(0, test)]);
            row
        });
        let tree = decisions.tree(rows.collect())?;
        Some((decisions, tree))
    }

    fn new_part(&mut self, ty: &Type) -> Part {
        self.types.push(ty.clone());
        self.types.len() - 1
    }

    fn tree(&mut self, mut rows: Vec<Row<'_>>) -> Option<Tree> {
        let (on, test) = loop {
            let Some(&(on, test)) = rows[0].tests.first() else { return self.leaf(rows) };
            if rows.iter().all(|row| row.choices(on).is_none()) {
                break (on, test);
            }
            rows = self.with_row_for_each_choice(on, rows)?;
        };
        let tree = match test {
            Test::Record(..) => self.select(on, rows),
            Test::Literal(_) => self.compare(on, rows),
            _ => self.switch(on, rows),
        };
        self.known.remove(&on);
        tree
    }

    /// Ends the tree at the first row, which has passed all its tests.
    fn leaf(&mut self, mut rows: Vec<Row<'_>>) -> Option<Tree> {
        let Row { index, has_guard, bindings, .. } = rows.remove(0);
        self.uses[index] += 1;
        let mut otherwise = None;
        if has_guard {
            // A guard runs at most once, however many of its choices match.
            rows.retain(|row| row.index != index);
            self.steps_left = self.steps_left.checked_sub(1 + rows.len() / 64)?;
            if rows.is_empty() {
                self.missing.push(self.describe(0, false));
            } else {
                otherwise = Some(Box::new(self.tree(rows)?));
            }
        }
        Some(Tree::Leaf { row: index, bindings, otherwise })
    }

    fn with_row_for_each_choice<'t>(
        &mut self,
        on: Part,
        rows: Vec<Row<'t>>,
    ) -> Option<Vec<Row<'t>>> {
        let mut expanded = Vec::new();
        for mut row in rows {
            let Some(choices) = row.choices(on) else {
                expanded.push(row);
                continue;
            };
            row.take(on);
            let size = 1 + row.tests.len() + row.bindings.len();
            self.steps_left = self.steps_left.checked_sub(choices.len() * size)?;
            for choice in choices {
                let mut copy = row.clone();
                copy.add([(on, choice)]);
                expanded.push(copy);
            }
        }
        Some(expanded)
    }

    /// Sorts rows by what they ask of the part `on`. A row that asks nothing goes to every outcome.
    fn deal<'t>(&mut self, on: Part, rows: Vec<Row<'t>>) -> Option<Dealt<'t>> {
        let (mut outcomes, mut others): Dealt<'t> = (Vec::new(), Vec::new());
        let mut indices = HashMap::new();
        for mut row in rows {
            let size = 1 + row.tests.len() + row.bindings.len();
            let test = row.take(on);
            let copies = if test.is_some() { 1 } else { 1 + outcomes.len() };
            self.steps_left = self.steps_left.checked_sub(copies * size)?;
            let Some(test) = test else {
                outcomes.iter_mut().for_each(|(_, rows)| rows.push((row.clone(), None)));
                let matches_all = row.tests.is_empty() && !row.has_guard;
                others.push(row);
                if matches_all { break } else { continue }
            };
            let key = match test {
                Test::Construct(pattern, _) => (Some(*pattern), String::new()),
                Test::Literal(literal) => (None, literal.to_string()),
                _ => unreachable!("the tests of one part have one type"),
            };
            let index = *indices.entry(key).or_insert(outcomes.len());
            if index == outcomes.len() {
                self.steps_left = self.steps_left.checked_sub(others.len())?;
                outcomes.push((test, others.iter().map(|row| (row.clone(), None)).collect()));
            }
            outcomes[index].1.push((row, Some(test)));
        }
        Some((outcomes, others))
    }

    fn switch(&mut self, on: Part, rows: Vec<Row<'_>>) -> Option<Tree> {
        let (outcomes, others) = self.deal(on, rows)?;
        let mut branches = Vec::new();
        for (test, rows) in outcomes {
            let Test::Construct(pattern, fields) = test else { return None };
            let parts: Vec<Part> = fields.iter().map(|(ty, _)| self.new_part(ty)).collect();
            let rows = rows.into_iter().map(|(mut row, test)| {
                if let Some(Test::Construct(_, fields)) = test {
                    row.add(parts.iter().copied().zip(fields.iter().map(|(_, field)| field)));
                }
                row
            });
            self.known.insert(on, self.pieces(*pattern, &parts));
            let tree = self.tree(rows.collect())?;
            branches.push((*pattern, parts, tree));
        }
        let uncovered = self.uncovered(branches.iter().map(|(pattern, ..)| *pattern).collect());
        let otherwise = self.otherwise(on, uncovered, others)?;
        Some(Tree::Switch { on, branches, otherwise })
    }

    fn compare(&mut self, on: Part, rows: Vec<Row<'_>>) -> Option<Tree> {
        let (outcomes, others) = self.deal(on, rows)?;
        let mut branches = Vec::new();
        for (test, rows) in outcomes {
            let Test::Literal(literal) = test else { return None };
            self.known.insert(on, vec![Piece::Text(literal.to_string())]);
            branches.push((
                literal.clone(),
                self.tree(rows.into_iter().map(|(row, _)| row).collect())?,
            ));
        }
        let otherwise = self.otherwise(on, vec!["_".to_owned()], others)?;
        Some(Tree::Compare { on, branches, otherwise })
    }

    /// Builds the branch for the `uncovered` patterns, or records them as missing if no row is
    /// left. The outer `None` means that the steps have run out.
    fn otherwise(
        &mut self,
        on: Part,
        uncovered: Vec<String>,
        rows: Vec<Row<'_>>,
    ) -> Option<Option<Box<Tree>>> {
        self.steps_left = self.steps_left.checked_sub(if on == 0 { 0 } else { uncovered.len() })?;
        for pattern in uncovered {
            self.known.insert(on, vec![Piece::Text(pattern)]);
            if !rows.is_empty() {
                return Some(Some(Box::new(self.tree(rows)?)));
            }
            self.missing.push(self.describe(0, false));
        }
        Some(None)
    }

    fn select(&mut self, on: Part, mut rows: Vec<Row<'_>>) -> Option<Tree> {
        let mut fields: Vec<(Ident, Part)> = Vec::new();
        for row in &mut rows {
            let Some(Test::Record(written)) = row.take(on) else { continue };
            self.steps_left = self.steps_left.checked_sub(written.len())?;
            let mut tests = Vec::new();
            for (name, ty, test) in written {
                let known =
                    fields.iter().find(|(field, _)| field.name == name.name).map(|(_, part)| *part);
                let part = known.unwrap_or_else(|| self.new_part(ty));
                if known.is_none() {
                    fields.push((name.clone(), part));
                }
                tests.push((part, test));
            }
            row.add(tests);
        }
        let named = fields.iter().map(|(name, part)| (format!("{} = ", name.name), *part));
        self.known.insert(on, enclosed("{ ", named, " }"));
        Some(Tree::Select { on, fields, then: Box::new(self.tree(rows)?) })
    }

    fn uncovered(&self, covered: std::collections::HashSet<Pattern>) -> Vec<String> {
        let Some(Pattern::Constructor(any)) = covered.iter().next() else { return Vec::new() };
        let all = self.data[self.data[*any].data].constructors.iter();
        all.filter(|id| !covered.contains(&Pattern::Constructor(**id)))
            .map(|id| {
                format!("{}{}", self.data[*id].name, " _".repeat(self.data[*id].fields.len()))
            })
            .collect()
    }

    fn pieces(&self, pattern: Pattern, parts: &[Part]) -> Vec<Piece> {
        let Pattern::Constructor(id) = pattern else {
            return enclosed("(", parts.iter().map(|part| (String::new(), *part)), ")");
        };
        let fields =
            parts.iter().flat_map(|part| [Piece::Text(" ".to_owned()), Piece::Part(*part, true)]);
        [Piece::Text(self.data[id].name.to_string())].into_iter().chain(fields).collect()
    }

    fn describe(&self, part: Part, is_field: bool) -> String {
        let Some(pieces) = self.known.get(&part) else { return "_".to_owned() };
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Part(part, is_field) => self.describe(*part, *is_field),
        };
        let text: String = pieces.iter().map(piece).collect();
        if is_field && text.contains(' ') && !text.starts_with(['(', '{', '"']) {
            format!("({text})")
        } else {
            text
        }
    }
}

fn enclosed(open: &str, parts: impl Iterator<Item = (String, Part)>, close: &str) -> Vec<Piece> {
    let mut pieces = vec![Piece::Text(open.to_owned())];
    for (index, (label, part)) in parts.enumerate() {
        pieces.extend([
            Piece::Text(format!("{}{label}", if index > 0 { ", " } else { "" })),
            Piece::Part(part, false),
        ]);
    }
    pieces.push(Piece::Text(close.to_owned()));
    pieces
}
