//! Records which globals name which, and from what kind of code.

use std::collections::{HashMap, HashSet, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::rpc::{GlobalId, Placement, Program, Term};
use crate::source::Span;
use crate::types::Loc;

#[derive(Clone, Copy)]
struct Mention {
    named: GlobalId,
    span: Span,
    site: Site,
}

#[derive(Clone, Copy)]
struct Site {
    /// Where the nearest enclosing function runs. An initialiser has none.
    runs_at: Option<Loc>,
    /// Some enclosing lambda is the client's, which has the client's values at hand.
    under_client: bool,
}

pub(crate) struct Mentions {
    /// For each global, the mentions that it makes, sorted by the global named.
    made_by: Vec<Vec<Mention>>,
    /// For each global, the globals that name it outside client code.
    named_outside_client_by: Vec<Vec<GlobalId>>,
    first_server_mention: HashMap<GlobalId, Span>,
}

impl Mentions {
    pub fn of(program: &Program) -> Mentions {
        let mut mentions = Mentions {
            made_by: Vec::new(),
            named_outside_client_by: vec![Vec::new(); program.globals.len()],
            first_server_mention: HashMap::new(),
        };
        let migrations: Vec<GlobalId> = (0..program.globals.len() as u32)
            .map(GlobalId)
            .filter(|id| program[*id].migrates.is_some())
            .collect();
        let mut indexes_of: HashMap<&str, Vec<GlobalId>> = HashMap::new();
        for (id, global) in (0..).map(GlobalId).zip(&program.globals) {
            if let Some(index) = &global.indexes {
                indexes_of.entry(&index.table).or_default().push(id);
            }
        }
        for (index, global) in program.globals.iter().enumerate() {
            let mut made = mentions_in(&global.body);
            // A stored value is ready only when its migrations are.
            let site = Site { runs_at: None, under_client: true };
            let is_held = global.placement.is_held_by_server();
            made.extend(
                migrations
                    .iter()
                    .filter(|id| is_held && program[**id].migrates.as_ref() == Some(&global.name))
                    .map(|id| Mention { named: *id, span: global.span, site }),
            );
            // Whatever names a table may write it, so the table's indexes must be there first.
            if global.indexes.is_none() && !indexes_of.is_empty() {
                let named = made.iter().map(|mention| &program[mention.named]);
                let tables = named.filter(|named| named.placement == Placement::State);
                let indexes = tables.filter_map(|table| indexes_of.get(&*table.name)).flatten();
                let needed = indexes.map(|id| Mention { named: *id, span: global.span, site });
                made.extend(needed.collect::<Vec<_>>());
            }
            made.sort_by_key(|mention| mention.named);
            for Mention { named, span, site } in &made {
                if !site.under_client {
                    mentions.named_outside_client_by[named.index()].push(GlobalId(index as u32));
                }
                if site.runs_at == Some(Loc::SERVER) {
                    mentions.first_server_mention.entry(*named).or_insert(*span);
                }
            }
            mentions.made_by.push(made);
        }
        mentions
    }

    /// The globals that must be at hand to evaluate `term` off the client, or to make a closure of
    /// it.
    pub fn in_term_outside_client_code(term: &Term) -> impl Iterator<Item = GlobalId> {
        mentions_in(term)
            .into_iter()
            .filter(|mention| !mention.site.under_client)
            .map(|mention| mention.named)
    }

    pub fn outside_client_code(&self, id: GlobalId) -> impl Iterator<Item = (GlobalId, Span)> {
        self.made_by[id.index()]
            .iter()
            .filter(|mention| !mention.site.under_client)
            .map(|mention| (mention.named, mention.span))
    }

    pub fn first_server_mention(&self, id: GlobalId) -> Option<Span> {
        self.first_server_mention.get(&id).copied()
    }

    /// Visits `value`, and the functions whose closures must capture it. `visit` returns whether
    /// the global is new to it, and the search goes on only from those that are.
    pub fn spread_to_functions(
        &self,
        program: &Program,
        value: GlobalId,
        mut visit: impl FnMut(GlobalId) -> bool,
    ) {
        let mut pending = vec![value];
        while let Some(id) = pending.pop() {
            if visit(id) {
                let users = self.named_outside_client_by[id.index()].iter();
                pending
                    .extend(users.filter(|user| program[**user].placement == Placement::Function));
            }
        }
    }

    /// Marks each global that can be reached from code that may run on the server.
    pub fn reachable_off_client(&self, program: &Program) -> Vec<bool> {
        let mut pending = Vec::new();
        for (global, made) in program.globals.iter().zip(&self.made_by) {
            let initialiser =
                if global.placement == Placement::Client { Loc::CLIENT } else { Loc::SERVER };
            let off_client = made
                .iter()
                .filter(|mention| mention.site.runs_at.unwrap_or(initialiser) != Loc::CLIENT);
            pending.extend(off_client.map(|mention| mention.named));
        }
        let mut reached = vec![false; program.globals.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id.index()], true) {
                pending.extend(self.made_by[id.index()].iter().map(|mention| mention.named));
            }
        }
        reached
    }

    /// Lists the values in source order, except that each comes after all that it leads to. The
    /// library's own state is there only if the program leads to it.
    pub fn evaluation_order(&self, program: &Program) -> Vec<GlobalId> {
        let is_value = |id: &GlobalId| program[*id].placement != Placement::Function;
        let mut seen = vec![false; program.globals.len()];
        let mut order = Vec::new();
        let all = || (0..program.globals.len() as u32).map(GlobalId);
        let is_own = |id: &GlobalId| !program[*id].span.is_in_library();
        let is_wanted = |id: &GlobalId| is_own(id) || program[*id].placement != Placement::State;
        for root in all().filter(is_value).filter(is_wanted).chain(all().filter(is_own)) {
            // A depth-first search. Each entry is a global and the index of its next mention.
            let mut path = vec![(root, 0)];
            while let Some((id, next)) = path.pop() {
                if next == 0 && std::mem::replace(&mut seen[id.index()], true) {
                    continue;
                }
                match self.made_by[id.index()].get(next) {
                    Some(mention) => path.extend([(id, next + 1), (mention.named, 0)]),
                    None if is_value(&id) => order.push(id),
                    None => {}
                }
            }
        }
        order
    }

    /// A shortest cycle for each group of globals that has a value depending on itself.
    pub fn cycles_of_values(&self, program: &Program) -> Vec<Vec<(GlobalId, Span)>> {
        let edges = (0..)
            .zip(&self.made_by)
            .flat_map(|(from, made)| made.iter().map(move |mention| (from, mention.named.0)));
        let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
        let cycles = components.into_iter().filter_map(|component| {
            let members: HashSet<GlobalId> =
                component.into_iter().map(|node| GlobalId(node.index() as u32)).collect();
            let value = members
                .iter()
                .copied()
                .filter(|id| program[*id].placement != Placement::Function)
                .min()?;
            self.shortest_cycle(value, &members)
        });
        cycles.collect()
    }

    fn shortest_cycle(
        &self,
        start: GlobalId,
        members: &HashSet<GlobalId>,
    ) -> Option<Vec<(GlobalId, Span)>> {
        let mut reached_from: HashMap<GlobalId, (GlobalId, Span)> = HashMap::new();
        let mut queue = VecDeque::from([start]);
        while !reached_from.contains_key(&start) {
            let id = queue.pop_front()?;
            let made = &self.made_by[id.index()];
            for mention in made.iter().filter(|mention| members.contains(&mention.named)) {
                reached_from.entry(mention.named).or_insert_with(|| {
                    queue.push_back(mention.named);
                    (id, mention.span)
                });
            }
        }
        let earlier = |(id, _): &(GlobalId, Span)| (*id != start).then(|| reached_from[id]);
        let mut cycle: Vec<_> =
            std::iter::successors(Some(reached_from[&start]), earlier).collect();
        cycle.reverse();
        Some(cycle)
    }
}

fn mentions_in(term: &Term) -> Vec<Mention> {
    fn walk(term: &Term, mut site: Site, found: &mut Vec<Mention>) {
        match term {
            Term::Global(named, span) => found.push(Mention { named: *named, span: *span, site }),
            Term::Lambda(lambda) => {
                site = Site {
                    runs_at: Some(lambda.at),
                    under_client: site.under_client || lambda.at == Loc::CLIENT,
                };
            }
            // It runs wherever it is instantiated, which is as good as any location variable.
            Term::Abstraction(abstraction) => site.runs_at = Some(Loc::Var(abstraction.var)),
            _ => {}
        }
        term.each_child(&mut |child| walk(child, site, found));
    }
    let mut found = Vec::new();
    walk(term, Site { runs_at: None, under_client: false }, &mut found);
    found
}
