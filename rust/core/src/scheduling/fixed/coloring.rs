//! Jobs of a conflict graph that have one length and one release need only a color each.

use crate::coloring::search::color;
use crate::control::Allowance;
use crate::graph::Conflicts;
use crate::scheduling::model::{Contention, Jobs, Starts, Time};
use crate::scheduling::search::Incumbent;

/// The graph to color, if the jobs are of that kind.
pub fn as_coloring(jobs: &Jobs) -> Option<&Conflicts> {
    let Contention::Conflicts(conflicts) = jobs.contention() else { return None };
    let grid = jobs.grid();
    let times = |job: usize| {
        [jobs.length()[job], jobs.release()[job], grid.length_below(job), grid.release_below(job)]
    };
    let are_alike = (0..jobs.len()).all(|job| times(job) == times(0));
    (are_alike && jobs.dependencies().is_none()).then_some(conflicts)
}

/// Offers the schedule that the search of `color` finds, and its lower bound.
pub fn improve_by_coloring(
    best: &Incumbent<'_, Starts>,
    conflicts: &Conflicts,
    allowance: Allowance,
) {
    let (aim, control) = (best.aim(), &best.control.sized(allowance.is_timed()));
    let jobs = aim.jobs;
    let (length, at_release) = (jobs.grid().length_below(0), aim.sunk_cost());
    let in_time = |sum: u128| at_release + sum * u128::from(length);
    let found = color(conflicts, jobs.weights(), control, &|cost, lower_bound| {
        control.report(jobs.approximate(in_time(cost)), jobs.approximate(in_time(lower_bound)));
    });
    let start = |&color: &u32| jobs.release()[0] + Time::from(color) * jobs.length()[0];
    best.offer(aim.evaluate(found.colors.iter().map(start).collect()), "sum coloring");
    best.raise_bound(in_time(found.lower_bound));
}
