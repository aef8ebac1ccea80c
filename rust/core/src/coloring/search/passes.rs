//! One pass of the search: peeling, the paper's algorithms, and the search that suits the conflicts.

use super::goal::{Costed, Goal, UNHURRIED_SHARE};
use super::proof::{MAX_QUICKLY_SOLVED, STEPS_PER_SECOND, improve_intervals};
use super::{general, intervals, tracks, trapezoids};
use crate::coloring::{Answer, Class, Classified, Start, best_published};
use crate::control::Control;
use crate::graph::{Conflicts, Graph, Intervals};
use crate::weights::Weights;

/// Without a time limit, the clique LP of intervals gets up to so many steps.
const UNTIMED_LP_STEPS: u64 = 120_000_000;
/// With one, it may plan for this share of the time.
const LP_SHARE: f64 = 0.7;

/// What the passes so far have found. A pass only ever improves it.
pub struct Passes<'a> {
    conflicts: &'a Conflicts,
    weights: &'a Weights,
    pub best: Costed,
    pub lower_bound: u128,
    pub class: Option<String>,
    pub guarantee: Option<f64>,
    /// The intervals of a bare graph, if it is an interval graph.
    recovered: Option<Intervals>,
    is_peeled: bool,
    /// Whether ACS has run, or is known not to apply.
    is_acs_settled: bool,
}

impl<'a> Passes<'a> {
    pub fn new(conflicts: &'a Conflicts, weights: &'a Weights, goal: &Goal) -> Self {
        let best = goal.ranked(match conflicts {
            Conflicts::Graph(graph) => general::first_fit(graph, goal),
            Conflicts::Intervals(line) => intervals::first_fit(line),
            Conflicts::Trapezoids(shapes) => trapezoids::first_fit(shapes),
        });
        Self {
            conflicts,
            weights,
            best,
            lower_bound: goal.lower_bound,
            class: None,
            guarantee: None,
            recovered: None,
            is_peeled: false,
            is_acs_settled: false,
        }
    }

    pub fn run(&mut self, goal: &Goal) {
        // The paper's algorithms can take a while, and Ctrl-C should find a good answer meanwhile.
        self.peel(goal);
        (goal.report)(self.best.cost, self.lower_bound);
        // On a small graph of some width, ACS takes far longer than the exact search.
        let is_small =
            matches!(self.conflicts, Conflicts::Graph(graph) if graph.len() <= MAX_QUICKLY_SOLVED);
        if is_small {
            self.search(goal);
        }
        if is_small && self.is_proved() && !self.is_acs_settled {
            let classified = Classified::of(self.conflicts, &Class::ALL, goal.control);
            self.class = classified.ok().flatten().map(|classified| classified.name);
        } else if !self.is_acs_settled {
            self.start_from_acs(goal);
            self.peel(goal);
            if self.guarantee.is_none() {
                self.lower_bound = self.lower_bound.max(self.quick_bound(goal));
            }
        }
        if !is_small {
            self.search(goal);
        }
    }

    pub fn is_proved(&self) -> bool {
        self.best.cost <= self.lower_bound
    }

    fn search(&mut self, goal: &Goal) {
        let goal = &Goal { lower_bound: self.lower_bound, ..*goal };
        if !goal.ends_at(self.best.cost) {
            let (found, bound) = self.improve(self.best.clone(), goal);
            debug_assert!(found.cost <= self.best.cost);
            (self.best, self.lower_bound) = (found, self.lower_bound.max(bound));
        }
    }

    fn line(&self) -> Option<&Intervals> {
        match self.conflicts {
            Conflicts::Intervals(line) => Some(line),
            _ => self.recovered.as_ref(),
        }
    }

    fn peel(&mut self, goal: &Goal) {
        let goal = &Goal { lower_bound: self.lower_bound, ..*goal };
        if let Some(line) = self.line().filter(|_| !self.is_peeled)
            && let Some(peeled) = intervals::peel(line, &self.best, goal)
        {
            self.is_peeled = true;
            self.offer(peeled);
        }
    }

    fn offer(&mut self, found: Costed) {
        if found.cost < self.best.cost {
            self.best = found;
        }
    }

    fn start_from_acs(&mut self, goal: &Goal) {
        if !has_time_to_classify(self.conflicts, goal.control) {
            return;
        }
        let share = if goal.is_timed() { 0.5 } else { UNHURRIED_SHARE };
        let Ok(start) = best_published(self.conflicts, self.weights, share, goal.control) else {
            return;
        };
        let Some(Start { class, intervals, answer }) = start else {
            self.is_acs_settled = true;
            return;
        };
        (self.class, self.recovered) = (Some(class), intervals);
        if let Some(Answer { colors, lower_bound, guarantee, .. }) = answer {
            (self.lower_bound, self.guarantee) = (self.lower_bound.max(lower_bound), guarantee);
            self.is_acs_settled = guarantee.is_some();
            self.offer(goal.ranked(colors));
        }
    }

    fn quick_bound(&self, goal: &Goal) -> u128 {
        match (self.line(), self.conflicts) {
            (Some(line), _) => intervals::lower_bound(line, goal),
            (None, Conflicts::Trapezoids(shapes)) => trapezoids::lower_bound(shapes, goal),
            // The search finds its own.
            (None, _) => 0,
        }
    }

    /// Picks the search that suits the conflicts. Returns its coloring, and a bound.
    fn improve(&self, start: Costed, goal: &Goal) -> (Costed, u128) {
        let (conflicts, count) = (self.conflicts, self.conflicts.len());
        match (self.line(), conflicts) {
            (Some(line), _) if count > MAX_QUICKLY_SOLVED => improve_line(line, &start, goal),
            (_, Conflicts::Graph(graph)) => general::improve(graph, start.colors, goal),
            (_, Conflicts::Trapezoids(shapes)) if count > MAX_QUICKLY_SOLVED => {
                (tracks::improve(shapes, start, goal), goal.lower_bound)
            }
            _ => {
                let pairs = (0..count as u32).flat_map(|u| (0..u).map(move |v| (u, v)));
                let graph =
                    Graph::from_edges(count, pairs.filter(|&(u, v)| conflicts.conflict(u, v)));
                general::improve(&graph, start.colors, goal)
            }
        }
    }
}

/// The clique LP mostly wins where there is time for it. Annealing runs beside it in any case.
fn improve_line(line: &Intervals, start: &Costed, goal: &Goal) -> (Costed, u128) {
    let timed_steps = |seconds: f64| (LP_SHARE * seconds * STEPS_PER_SECOND) as u64;
    let steps = goal.control.remaining().map_or(UNTIMED_LP_STEPS, timed_steps);
    let ((dived, bound), annealed) = rayon::join(
        || improve_intervals(line, start.clone(), goal, steps),
        || tracks::improve(line, start.clone(), goal),
    );
    (annealed.or_cheaper(dived), bound)
}

/// Finding the class does not stop for the limit, so it must fit into the time that is left.
fn has_time_to_classify(conflicts: &Conflicts, control: &Control) -> bool {
    let microseconds = match conflicts {
        Conflicts::Graph(graph) => graph.len() + graph.edge_count() / 2,
        Conflicts::Intervals(line) => line.len() / 16,
        Conflicts::Trapezoids(shapes) => 5 * shapes.len(),
    };
    control.time_left().is_none_or(|left| microseconds as f64 * 1e-6 < left)
}
