//! Shares out the work of proving among the components of a graph, and among the methods.

use std::borrow::Cow;

use super::caps::Caps;
use super::clique_lp::CliqueLp;
use super::exact::Exact;
use super::meter::Meter;
use super::standing::{Method, Standing};
use crate::coloring::search::goal::{Costed, Goal, color_count};
use crate::control::Control;
use crate::graph::{Components, Graph};
use crate::lists::in_order;

/// Up to so many vertices the exact search mostly ends soon, and no other method can add to it.
pub const MAX_QUICKLY_SOLVED: usize = 64;
/// The most vertices times colors for the clique LP, which bounds its memory.
const MAX_SHARES: usize = 1 << 20;
const MIN_TURN: u64 = 3_000_000;
/// The method that has last raised the bound gets so many times the steps of another.
const LEAD: u64 = 4;

pub struct Prover<'a> {
    /// The components.
    parts: Vec<Part<'a>>,
    /// The part whose turn is next.
    next: usize,
}

struct Part<'a> {
    members: Vec<u32>,
    graph: Cow<'a, Graph>,
    standing: Standing,
    /// Those that have more to give. They are set up at the first turn.
    methods: Option<Vec<Contender>>,
}

struct Contender {
    method: Box<dyn Method>,
    spent: u64,
    /// The one that is charged least goes next.
    charged: u64,
    leads: bool,
}

impl<'a> Prover<'a> {
    pub fn new(graph: &'a Graph, weights: &[u64], colors: &[u32]) -> Self {
        let components = Components::of(graph);
        let part = |members: &[u32]| Part {
            members: members.to_vec(),
            graph: if members.len() == graph.len() {
                Cow::Borrowed(graph)
            } else {
                Cow::Owned(components.subgraph(graph, members))
            },
            standing: Standing::new(in_order(weights, members), in_order(colors, members)),
            methods: None,
        };
        Self { parts: components.members().iter().map(part).collect(), next: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.parts.iter().all(Part::is_done)
    }

    /// Whether it is likely to finish its proof.
    pub fn has_only_small_parts(&self) -> bool {
        self.parts.iter().all(|part| part.members.len() <= MAX_QUICKLY_SOLVED)
    }

    /// Goes on for so many `steps`. Returns a coloring that is no worse than `colors`, and its bound.
    pub fn advance(&mut self, colors: &[u32], goal: &Goal, steps: u64) -> (Costed, u128) {
        for part in &mut self.parts {
            part.standing.offer(in_order(colors, &part.members));
        }
        let mut cost: u128 = self.parts.iter().map(|part| part.standing.cost).sum();
        let mut bound: u128 = self.parts.iter().map(|part| part.standing.bound).sum();
        let (parts, mut meter, mut skipped) =
            (self.parts.len(), Meter::new(steps, goal.control), 0);
        while skipped < parts
            && !(Goal { lower_bound: goal.lower_bound.max(bound), ..*goal }).ends_at(cost)
            && meter.spend(0).is_some()
        {
            let at = self.next;
            self.next = (at + 1) % parts;
            let part = &mut self.parts[at];
            if part.is_done() {
                skipped += 1;
                continue;
            }
            (cost, bound, skipped) = (cost - part.standing.cost, bound - part.standing.bound, 0);
            part.take_turn(parts, goal.control, &mut meter);
            (cost, bound) = (cost + part.standing.cost, bound + part.standing.bound);
        }
        let mut colors = colors.to_vec();
        for Part { members, standing, .. } in &self.parts {
            members
                .iter()
                .zip(&standing.colors)
                .for_each(|(&at, &color)| colors[at as usize] = color);
        }
        (goal.ranked(colors), bound)
    }
}

impl Part<'_> {
    fn is_done(&self) -> bool {
        self.standing.is_proved() || self.methods.as_ref().is_some_and(Vec::is_empty)
    }

    fn take_turn(&mut self, parts: usize, control: &Control, meter: &mut Meter) {
        let Self { graph, standing, methods, .. } = self;
        let methods = methods.get_or_insert_with(|| {
            meter.spend(20 * (graph.len() + graph.edge_count()));
            let enter = |method| Contender { method, spent: 0, charged: 0, leads: false };
            methods_for(graph, standing, parts, control).into_iter().map(enter).collect()
        });
        let Some(at) = (0..methods.len()).min_by_key(|&at| methods[at].charged) else { return };
        let (contender, began, bound) = (&mut methods[at], meter.spent(), standing.bound);
        // Turns grow, since a method loses the piece of work in which it is stopped.
        let turn = MIN_TURN.max(contender.spent / 2);
        let outcome = meter.lend(turn, |meter| contender.method.advance(graph, standing, meter));
        let spent = meter.spent() - began;
        contender.spent += spent;
        contender.charged += if contender.leads { spent } else { LEAD * spent };
        if standing.bound > bound {
            methods.iter_mut().zip(0..).for_each(|(other, place)| other.leads = place == at);
        }
        if standing.is_proved() {
            methods.clear();
        } else if outcome.is_some() {
            methods.remove(at);
        }
    }
}

fn methods_for(
    graph: &Graph,
    standing: &Standing,
    parts: usize,
    control: &Control,
) -> Vec<Box<dyn Method>> {
    let Standing { weights, colors, .. } = standing;
    if graph.len() <= MAX_QUICKLY_SOLVED {
        return vec![Box::new(Exact::<1>::new(graph, standing, parts))];
    }
    let mut methods: Vec<Box<dyn Method>> = match graph.len().div_ceil(64) {
        ..=2 => vec![
            Box::new(Caps::<2>::new(graph, weights)),
            Box::new(Exact::<2>::new(graph, standing, parts)),
        ],
        3..=4 => vec![
            Box::new(Caps::<4>::new(graph, weights)),
            Box::new(Exact::<4>::new(graph, standing, parts)),
        ],
        5..=8 => vec![Box::new(Caps::<8>::new(graph, weights))],
        9..=16 => vec![Box::new(Caps::<16>::new(graph, weights))],
        17..=64 => vec![Box::new(Caps::<64>::new(graph, weights))],
        _ => Vec::new(),
    };
    // The colors of a component may have gaps.
    let most = graph.vertices().map(|vertex| graph.degree(vertex) + 1).max().unwrap_or(1);
    let palette = color_count(colors).min(most);
    if graph.len() * palette <= MAX_SHARES {
        methods.push(Box::new(CliqueLp::new(weights, palette, control.rng(2))));
    }
    methods
}
