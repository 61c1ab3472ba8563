//! Unification of types and locations.
//!
//! An unknown is a variable that the solver may fill in. Each variable has a level, the number of
//! quantifiers around the place where it was made, and an unknown can only stand for variables of
//! its own level or lower. That is what keeps a quantified variable inside its scope.
//!
//! For example, checking `[a]. e` makes `a` at one level deeper than the unknowns around it. If `e`
//! tries to solve one of those with `List a`, unification fails with `Conflict::Escape(a)`.

use crate::limits;
use crate::types::{Head, Kind, Loc, Name, Names, Shape, Type, Var};

#[derive(Clone)]
enum State {
    /// A quantified variable, which equals only itself.
    Rigid {
        level: u32,
        kind: Kind,
    },
    Unknown {
        level: u32,
        fallback: Fallback,
    },
    Solved(Type),
}

/// What an unknown becomes if nothing constrains it.
#[derive(Clone, Copy, PartialEq)]
enum Fallback {
    Location(Loc),
    Unit,
    /// A hole also becomes `Unit`. It receives an expression's own type, so unlike other unknowns
    /// it may hold quantifiers.
    Hole,
}

/// The innermost reason that two types differ.
pub enum Conflict {
    Shape { expected: Type, found: Type },
    Location { expected: Loc, found: Loc, within: Option<Head> },
    Infinite,
    Escape(Var),
    Polymorphic,
    TooLarge,
}

#[derive(Default)]
pub struct Solver {
    pub names: Names,
    pub level: u32,
    states: Vec<State>,
    steps: u32,
    /// Set when [`Solver::expand`] had to give up on a type.
    pub overflowed: bool,
}

impl Solver {
    fn declare(&mut self, name: impl Into<Name>, state: State) -> Var {
        self.states.push(state);
        self.names.fresh(name)
    }

    /// Makes a quantified variable at the current level.
    pub fn rigid(&mut self, kind: Kind, name: impl Into<Name>) -> Var {
        self.declare(name, State::Rigid { level: self.level, kind })
    }

    /// Makes a term variable. It is numbered along with the others, but never occurs in a type.
    pub fn term_variable(&mut self, name: impl Into<Name>) -> Var {
        let name = name.into();
        self.rigid(Kind::Type, name.strip_prefix(' ').map_or_else(|| name.clone(), Name::from))
    }

    fn unknown(&mut self, fallback: Fallback) -> Var {
        self.declare(Name::default(), State::Unknown { level: self.level, fallback })
    }

    pub fn unknown_type(&mut self) -> Type {
        Type::var(self.unknown(Fallback::Unit))
    }

    pub fn hole(&mut self) -> Type {
        Type::var(self.unknown(Fallback::Hole))
    }

    pub fn unknown_location(&mut self, fallback: Loc) -> Loc {
        Loc::Var(self.unknown(Fallback::Location(fallback)))
    }

    /// Makes a stand-in for a location that has an error. It agrees with any other.
    pub fn erroneous_location(&mut self) -> Loc {
        Loc::Var(self.declare("", State::Solved(Type::constant(Head::Unknown))))
    }

    /// The variables made from now on have this number or a higher one.
    pub fn next_var(&self) -> u32 {
        self.states.len() as u32
    }

    pub fn unknown_of(&mut self, kind: Kind, place: Loc) -> Type {
        match kind {
            Kind::Location => self.unknown_location(place).into(),
            Kind::Type => self.unknown_type(),
        }
    }

    /// Makes a location variable another name for `location`.
    pub fn alias(&mut self, var: Var, location: Loc) {
        self.states[var.0 as usize] = State::Solved(location.into());
    }

    pub fn is_unknown(&self, var: Var) -> bool {
        matches!(self.states[var.0 as usize], State::Unknown { .. })
    }

    fn as_unknown(&self, ty: &Type) -> Option<Var> {
        match ty.shape() {
            Shape::Var(var) if self.is_unknown(*var) => Some(*var),
            _ => None,
        }
    }

    /// Whether nothing is known about a type yet.
    pub fn is_open(&self, ty: &Type) -> bool {
        self.as_unknown(&self.resolve(ty)).is_some()
    }

    /// Whether some part of a type, and not just a location in it, is still unknown.
    pub fn has_unknown_type(&self, ty: &Type) -> bool {
        const PARTS_LOOKED_AT: usize = 100;
        let mut pending = vec![ty.clone()];
        for _ in 0..PARTS_LOOKED_AT {
            let Some(part) = pending.pop() else { break };
            match self.resolve(&part).shape() {
                Shape::App(_, parts) => pending.extend(parts.iter().cloned()),
                Shape::Var(var) => {
                    let state = &self.states[var.0 as usize];
                    if matches!(
                        state,
                        State::Unknown { fallback: Fallback::Unit | Fallback::Hole, .. }
                    ) {
                        return true;
                    }
                }
                _ => {}
            }
        }
        false
    }

    /// Looks through solved unknowns at the top of a type.
    pub fn resolve(&self, ty: &Type) -> Type {
        let mut ty = ty;
        while let Shape::Var(var) = ty.shape()
            && let State::Solved(solution) = &self.states[var.0 as usize]
        {
            ty = solution;
        }
        ty.clone()
    }

    pub fn resolve_location(&self, location: Loc) -> Loc {
        self.resolve(&location.into()).as_location()
    }

    /// Replaces every solved unknown.
    pub fn expand(&mut self, ty: &Type) -> Type {
        self.steps = 0;
        self.expand_within_budget(ty)
    }

    fn expand_within_budget(&mut self, ty: &Type) -> Type {
        let expanded = ty.substitute(&mut |var| {
            let State::Solved(solution) = self.states[var.0 as usize].clone() else { return None };
            if self.step().is_err() {
                self.overflowed = true;
                return Some(Type::constant(Head::Unknown));
            }
            let solution = self.expand_within_budget(&solution);
            self.states[var.0 as usize] = State::Solved(solution.clone());
            Some(solution)
        });
        if expanded.size() > limits::TYPE_SIZE {
            self.overflowed = true;
            return Type::constant(Head::Unknown);
        }
        expanded
    }

    fn step(&mut self) -> Result<(), Conflict> {
        self.steps += 1;
        if self.steps > 4 * limits::TYPE_SIZE { Err(Conflict::TooLarge) } else { Ok(()) }
    }

    /// Quantifies `body`. Its unknowns move out to `level`, since they can no longer become `var`.
    pub fn generalise(&mut self, kind: Kind, var: Var, body: &Type, level: u32) -> Type {
        let body = self.expand(body);
        body.each_var(&mut |var| {
            if let State::Unknown { level: unknown_level, .. } = &mut self.states[var.0 as usize] {
                *unknown_level = level.min(*unknown_level);
            }
        });
        Type::forall(kind, var, &self.names, &body)
    }

    /// Gives `var` its fallback, if it is still unknown.
    pub fn settle(&mut self, var: Var) {
        let State::Unknown { fallback, .. } = self.states[var.0 as usize] else { return };
        let solution = match fallback {
            Fallback::Location(location)
                if self.unify(&Type::var(var), &location.into()).is_ok() =>
            {
                return;
            }
            Fallback::Location(_) => Loc::CLIENT.into(),
            Fallback::Unit | Fallback::Hole => Type::unit(),
        };
        self.states[var.0 as usize] = State::Solved(solution);
    }

    /// Settles every variable from `first` on. The oldest go first, because a fallback can be an
    /// older unknown.
    pub fn settle_from(&mut self, first: u32) {
        (first..self.next_var()).for_each(|index| self.settle(Var(index)));
    }

    pub fn unify(&mut self, expected: &Type, found: &Type) -> Result<(), Conflict> {
        self.steps = 0;
        self.unify_parts(expected, found)
    }

    fn unify_parts(&mut self, expected: &Type, found: &Type) -> Result<(), Conflict> {
        self.step()?;
        let expected = self.resolve(expected);
        let found = self.resolve(found);
        match (self.as_unknown(&expected), self.as_unknown(&found)) {
            (Some(left), Some(right)) if left == right => return Ok(()),
            // The older unknown survives, so an outer expression's place wins over an inner one's.
            (Some(left), Some(right)) => {
                return self.solve(left.max(right), &Type::var(left.min(right)));
            }
            (Some(var), None) => return self.solve(var, &found),
            (None, Some(var)) => return self.solve(var, &expected),
            (None, None) => {}
        }
        match (expected.shape(), found.shape()) {
            (Shape::App(Head::Unknown, _), _) | (_, Shape::App(Head::Unknown, _)) => Ok(()),
            (Shape::Var(left), Shape::Var(right)) if left == right => Ok(()),
            (Shape::App(head, left), Shape::App(other, right))
                if head == other && left.len() == right.len() =>
            {
                left.iter()
                    .zip(right)
                    .try_for_each(|(left, right)| self.unify_parts(left, right))
                    .map_err(|conflict| match conflict {
                        Conflict::Location { expected, found, within: None } => {
                            Conflict::Location { expected, found, within: Some(*head) }
                        }
                        other => other,
                    })
            }
            (Shape::Forall(kind, name, left), Shape::Forall(other, _, right)) if kind == other => {
                // No unknown has so deep a level, so none can be solved with this variable.
                let var = self.declare(name.clone(), State::Rigid { level: u32::MAX, kind: *kind });
                self.unify_parts(&left.open(&Type::var(var)), &right.open(&Type::var(var)))
            }
            _ if self.is_location(&expected) => Err(Conflict::Location {
                expected: expected.as_location(),
                found: found.as_location(),
                within: None,
            }),
            _ => Err(Conflict::Shape { expected, found }),
        }
    }

    fn is_location(&self, ty: &Type) -> bool {
        match ty.shape() {
            Shape::Var(var) => {
                matches!(self.states[var.0 as usize], State::Rigid { kind: Kind::Location, .. })
            }
            shape => matches!(shape, Shape::App(Head::Tier(_), _)),
        }
    }

    fn solve(&mut self, var: Var, solution: &Type) -> Result<(), Conflict> {
        let State::Unknown { level, fallback } = self.states[var.0 as usize] else { return Ok(()) };
        self.admit(var, level, fallback == Fallback::Hole, solution)?;
        self.states[var.0 as usize] = State::Solved(solution.clone());
        Ok(())
    }

    /// Checks that `var` may stand for a type with this part, and passes its limits on to the
    /// unknowns there.
    fn admit(&mut self, var: Var, level: u32, is_hole: bool, part: &Type) -> Result<(), Conflict> {
        self.step()?;
        match self.resolve(part).shape() {
            _ if part.is_ground() => Ok(()),
            Shape::Bound(_) => Ok(()),
            Shape::Var(found) if *found == var => Err(Conflict::Infinite),
            Shape::Var(found) => match &mut self.states[found.0 as usize] {
                State::Rigid { level: found_level, .. } if *found_level > level => {
                    Err(Conflict::Escape(*found))
                }
                State::Unknown { level: found_level, fallback } => {
                    *found_level = level.min(*found_level);
                    if !is_hole && *fallback == Fallback::Hole {
                        *fallback = Fallback::Unit;
                    }
                    Ok(())
                }
                _ => Ok(()),
            },
            Shape::App(_, parts) => {
                parts.iter().try_for_each(|part| self.admit(var, level, is_hole, part))
            }
            Shape::Forall(_, _, body) if is_hole => self.admit(var, level, is_hole, body),
            Shape::Forall(..) => Err(Conflict::Polymorphic),
        }
    }
}
