//! The search behind `color`: a start from the paper where it applies, then local search and proofs.
//!
//! The first pass does the default's work, with or without a time limit. A second takes the time that
//! is left, and goes on from the first. So more time is never worse.

mod chance;
mod general;
mod goal;
mod intervals;
mod passes;
mod proof;
#[cfg(test)]
mod tests;
mod tracks;
mod trapezoids;

use std::sync::{Mutex, PoisonError};

use super::ACS_RATIO;
use crate::control::Control;
use crate::graph::{Components, Conflicts};
use crate::weights::Weights;
pub use goal::Report;
use goal::{Costed, Goal};
use passes::Passes;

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
    let goal = Goal {
        weights: weights.units(),
        control: &control.sized(false),
        lower_bound: total,
        report,
    };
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

    let mut passes = Passes::new(conflicts, weights, &goal);
    passes.run(&goal);
    if control.remaining().is_some() && !passes.is_proved() && !control.should_stop() {
        run_to_the_limit(&mut passes, Goal { control, ..goal });
    }

    let Passes { best: Costed { colors, cost }, lower_bound, class, guarantee, .. } = passes;
    debug_assert!(conflicts.clash(&colors).is_none() && lower_bound <= cost);
    report(cost, lower_bound);
    let is_exact = cost == lower_bound && conflicts.len() <= proof::MAX_QUICKLY_SOLVED;
    let search = if is_exact { "exact search" } else { "local search" };
    let method = match &class {
        Some(class) if guarantee.is_some() => format!("ACS and local search ({class})"),
        Some(class) => format!("{search} ({class})"),
        None => search.into(),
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

/// A pass that takes the time that is left. Once one thread's coloring meets another's bound, all stop.
fn run_to_the_limit(passes: &mut Passes, goal: Goal) {
    let control = &goal.control.stream(1).endable();
    let known = Mutex::new((passes.best.cost, passes.lower_bound));
    let report = &|cost: u128, bound: u128| {
        (goal.report)(cost, bound);
        let mut known = known.lock().unwrap_or_else(PoisonError::into_inner);
        *known = (known.0.min(cost), known.1.max(bound));
        if known.0 <= known.1 {
            control.end();
        }
    };
    passes.run(&Goal { control, report, ..goal });
}
