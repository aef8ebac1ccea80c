//! Jobs of a conflict graph that have one length and one release need only a color each.

use crate::coloring::search::color;
use crate::control::Control;
use crate::graph::Conflicts;
use crate::scheduling::model::{Aim, Jobs, Schedule, Sharing, Time};

/// The graph to color, if the jobs are of that kind.
pub fn as_coloring(jobs: &Jobs) -> Option<&Conflicts> {
    let Sharing::Conflicts(conflicts) = jobs.sharing() else { return None };
    let grid = jobs.grid();
    let times = |job: usize| {
        [jobs.length()[job], jobs.release()[job], grid.length_below(job), grid.release_below(job)]
    };
    let are_alike = (0..jobs.len()).all(|job| times(job) == times(0));
    (are_alike && jobs.dependencies().is_none()).then_some(conflicts)
}

/// The schedule that the search of `color` finds, and its lower bound in cost units.
pub fn by_coloring(aim: Aim<'_>, conflicts: &Conflicts, control: &Control) -> (Schedule, u128) {
    let jobs = aim.jobs;
    let (length, at_release) = (jobs.grid().length_below(0), aim.sunk_cost());
    let in_time = |sum: u128| at_release + sum * u128::from(length);
    let found = color(conflicts, jobs.weights(), control, &|cost, lower_bound| {
        control.report(jobs.approximate(in_time(cost)), jobs.approximate(in_time(lower_bound)));
    });
    let start = |&color: &u32| jobs.release()[0] + Time::from(color) * jobs.length()[0];
    (aim.evaluate(found.colors.iter().map(start).collect()), in_time(found.lower_bound))
}
