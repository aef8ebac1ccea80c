//! The search behind `color`: a start from the paper where it applies, then local search.

mod chance;
mod general;
mod goal;
mod intervals;
mod tracks;
mod trapezoids;

use super::{ACS_RATIO, Answer, Start, best_published};
use crate::control::Control;
use crate::graph::{Components, Conflicts, Graph, Intervals};
use crate::weights::Weights;
pub use goal::Report;
use goal::{Costed, Goal};

/// A proper coloring, and what is proved about it.
#[derive(Debug, Clone)]
pub struct Found {
    /// From 0, and every color up to the highest is used.
    pub colors: Vec<u32>,
    /// The weighted sum of colors counted from 1. It and its bound are in the units of the weights.
    pub cost: u128,
    pub lower_bound: u128,
    pub guarantee: Option<f64>,
    /// For people to read.
    pub method: String,
}

/// The best coloring within the limit of `control`. There is an answer even if it is interrupted.
///
/// Without a limit the work is fixed, and the result does not depend on the number of threads.
pub fn color(conflicts: &Conflicts, weights: &Weights, control: &Control, report: Report) -> Found {
    let total = weights.units().iter().copied().map(u128::from).sum();
    let mut goal = Goal { weights: weights.units(), control, lower_bound: total, report };
    if let Conflicts::Graph(graph) = conflicts
        && let components = Components::of(graph)
        && components.is_forest()
    {
        let Costed { colors, cost } = general::color_forest(graph, &components, &goal);
        report(cost, cost);
        return Found {
            colors,
            cost,
            lower_bound: cost,
            guarantee: Some(1.0),
            method: "exact (forest)".into(),
        };
    }

    // The paper's algorithms can take a while, and Ctrl-C should find a good answer meanwhile.
    let mut best = match conflicts {
        Conflicts::Graph(graph) => goal.ranked(general::first_fit(graph, &goal)),
        Conflicts::Intervals(line) => {
            intervals::peel(line, goal.ranked(intervals::first_fit(line)), &goal)
        }
        Conflicts::Trapezoids(shapes) => goal.ranked(trapezoids::first_fit(shapes)),
    };
    report(best.cost, total);
    let start = has_time_to_classify(conflicts, control)
        .then(|| best_published(conflicts, weights, control).ok().flatten())
        .flatten();
    let (class, recovered, answer) = match start {
        Some(Start { class, intervals, answer }) => (Some(class), intervals, answer),
        None => (None, None, None),
    };
    let mut guarantee = None;
    if let Some(Answer { colors, lower_bound, guarantee: ratio, .. }) = answer {
        (goal.lower_bound, guarantee) = (lower_bound, ratio);
        best = best.or_cheaper(goal.ranked(colors));
    }
    if let Some(line) = &recovered {
        best = intervals::peel(line, best, &goal);
    }
    if guarantee.is_none() {
        goal.lower_bound = goal.lower_bound.max(match (conflicts, &recovered) {
            (Conflicts::Intervals(line), _) | (_, Some(line)) => {
                intervals::lower_bound(line, &goal)
            }
            (Conflicts::Trapezoids(shapes), _) => trapezoids::lower_bound(shapes, &goal),
            // The search finds its own.
            (Conflicts::Graph(_), None) => 0,
        });
    }

    let (Costed { colors, cost }, lower_bound) =
        improve(conflicts, recovered.as_ref(), best, &goal);
    debug_assert!(conflicts.clash(&colors).is_none() && lower_bound <= cost);
    report(cost, lower_bound);
    let method = match &class {
        Some(class) if guarantee.is_some() => format!("ACS and local search ({class})"),
        Some(class) => format!("local search ({class})"),
        None => "local search".into(),
    };
    // Where ACS was too much work, the bound may prove its ratio all the same.
    let is_within_ratio = class.is_some() && cost as f64 <= ACS_RATIO * lower_bound as f64;
    Found {
        colors,
        cost,
        lower_bound,
        guarantee: guarantee.or(is_within_ratio.then_some(ACS_RATIO)),
        method,
    }
}

/// Finding the class does not stop for the limit, so it must fit into half of the time left.
fn has_time_to_classify(conflicts: &Conflicts, control: &Control) -> bool {
    let microseconds = match conflicts {
        Conflicts::Graph(graph) => graph.len() + graph.edge_count() / 2,
        Conflicts::Intervals(line) => line.len() / 16,
        Conflicts::Trapezoids(shapes) => 5 * shapes.len(),
    };
    control.remaining().is_none_or(|left| microseconds as f64 * 1e-6 < left / 2.0)
}

/// Picks the search that suits the conflicts. Returns its coloring, and the best bound.
fn improve(
    conflicts: &Conflicts,
    recovered: Option<&Intervals>,
    start: Costed,
    goal: &Goal,
) -> (Costed, u128) {
    if goal.ends_at(start.cost) {
        return (start, goal.lower_bound);
    }
    if conflicts.len() <= general::MAX_TINY {
        let items = 0..conflicts.len() as u32;
        let pairs = items.flat_map(|u| (0..u).map(move |v| (u, v)));
        let graph =
            Graph::from_edges(conflicts.len(), pairs.filter(|&(u, v)| conflicts.conflict(u, v)));
        return general::improve(&graph, start.colors, goal);
    }
    match (conflicts, recovered) {
        (Conflicts::Intervals(line), _) | (_, Some(line)) => {
            (tracks::improve(line, start, goal), goal.lower_bound)
        }
        (Conflicts::Trapezoids(shapes), _) => {
            (tracks::improve(shapes, start, goal), goal.lower_bound)
        }
        (Conflicts::Graph(graph), None) => general::improve(graph, start.colors, goal),
    }
}
