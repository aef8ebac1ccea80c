//! Exact search, for inputs whose [`components`] are all small.
//!
//! Each component becomes a [`problem`], with a tree of [`state`]s that [`split`] gives bounds. Ever
//! wider passes of a [`beam`] search go down that tree. Each may find a better plan and raise the
//! bound, and one that drops nothing of promise proves the optimum.

mod beam;
mod cliques;
mod components;
mod problem;
mod sets;
mod split;
mod state;
#[cfg(test)]
mod tests;

use self::beam::{Meter, Tree};
use self::components::components;
use self::problem::Problem;
use super::coloring::as_coloring;
use super::{by_start, shift_left};
use crate::control::{Control, Round};
use crate::lists::Lists;
use crate::scheduling::model::{Aim, MAX_TIME, Objective, Starts, Time};
use crate::scheduling::search::Incumbent;
use crate::scheduling::search::switches::is_on;

const NAME: &str = "exact search";
/// The first round's work, for components of up to so many jobs. Larger ones are ever less likely
/// to be proved, so their work falls with this power of their size.
const STEPS: f64 = 3_000_000.0;
const SMALL: f64 = 14.0;
const FALL: i32 = 6;
/// A search of a narrower problem proves nothing of the user's, and gets this part of the work.
const PART_IF_NARROWED: f64 = 1.0 / 16.0;
/// With fewer steps than this for each job, there would be hardly a pass, and no search begins.
const FEWEST_STEPS_PER_JOB: u64 = 1500;
/// With more jobs in all, none begins whatever the time limit. Each component keeps its tree.
const MOST_JOBS: usize = 100_000;
/// The share of a time limit, for components of up to so many jobs and for larger ones.
const WITHIN_REACH: usize = 32;
const TIME_WITHIN_REACH: f64 = 0.85;
const TIME_BEYOND_REACH: f64 = 0.25;
/// Each pass is so many times as wide as the last. The final one is at least the second as wide.
const GROWTH: f64 = 8.0;
const LEAST_GROWTH: f64 = 1.5;
/// The most bytes in the states of a layer. A pass holds up to three layers' worth.
const MOST_BYTES: usize = 100 << 20;

/// Offers plans and raises the bound, and ends the whole search if nothing is left to find.
pub fn search(best: &Incumbent<'_, Starts>, round: Round) {
    let (aim, control) = (best.aim(), &best.control);
    let part = if control.is_narrowed() { PART_IF_NARROWED } else { 1.0 };
    let allowance = |largest: usize| {
        let steps = part * STEPS * (SMALL / largest as f64).min(1.0).powi(FALL);
        let share = if largest <= WITHIN_REACH { TIME_WITHIN_REACH } else { TIME_BEYOND_REACH };
        round.allowance(steps as u64, share, control)
    };
    let pays = |size| allowance(size).steps() >= FEWEST_STEPS_PER_JOB * aim.jobs.len() as u64;
    if aim.jobs.len() > MOST_JOBS || !pays(1) || best.is_over() || !suits(aim) {
        return;
    }
    let Some(components) = components(aim) else { return };
    let largest = components.iter().map(<[u32]>::len).max().unwrap_or(1);
    if !pays(largest) || !is_on(NAME) {
        return;
    }
    let meter = |share| Meter { allowance: allowance(largest).part(share), control, steps: 0 };
    // The bound ignores the deadline, so the bound and the plan each need a search.
    let mut is_complete = true;
    if !aim.has_deadline() || !control.is_narrowed() {
        let mut meter = meter(if aim.has_deadline() { 0.5 } else { 1.0 });
        is_complete = run(best, aim.with_deadline(MAX_TIME), &components, &mut meter);
    }
    if aim.has_deadline() && !best.is_over() {
        let deadline = aim.deadline.max(best.score().makespan);
        is_complete &= run(best, aim.with_deadline(deadline), &components, &mut meter(1.0));
    }
    if is_complete && !best.is_late() {
        best.settle();
    }
}

/// Shared bandwidth has other plans than these, and a coloring has an exact search of its own.
fn suits(aim: Aim<'_>) -> bool {
    let is_plain = matches!(aim.objective, Objective::Jobs) && !aim.has_deadline();
    aim.jobs.network().is_none() && !(is_plain && as_coloring(aim.jobs).is_some())
}

/// What is known of a component, in the costs of its problem.
struct Part {
    tree: Tree,
    cost: u128,
    bound: u128,
}

/// Searches for the optimum of `aim`, which a plan of `best` is in time for. Says if it is proved.
fn run(
    best: &Incumbent<'_, Starts>,
    aim: Aim<'_>,
    components: &Lists,
    meter: &mut Meter<'_>,
) -> bool {
    let plan = if aim.has_deadline() { best.plan() } else { best.cheapest_plan() };
    let mut start = shifted(aim, &plan.plan);
    let Some(mut parts) = parts(aim, components, &start, meter) else { return false };
    let largest_state = parts.iter().map(|part| part.tree.size_of_state()).max().unwrap_or(1);
    let mut width = 1;
    loop {
        let began = meter.spent();
        for part in parts.iter_mut().filter(|part| part.is_open(aim, best.lower_bound())) {
            part.pass(width, &mut start, meter);
        }
        best.offer(best.aim().evaluate(shifted(aim, &start)), NAME);
        if !aim.has_deadline() {
            best.raise_bound(bound_of(aim, &parts));
        }
        if !parts.iter().any(|part| part.is_open(aim, best.lower_bound())) {
            return true;
        }
        // A pass that is cut short proves little, so the last one is sized to what is left.
        let spent = meter.spent();
        let growth = GROWTH.min((1.0 - spent) / (spent - began));
        let wider = ((growth * width as f64) as usize).min(MOST_BYTES / largest_state);
        if spent >= 1.0 || (wider as f64) < LEAST_GROWTH * width as f64 || best.is_over() {
            return false;
        }
        width = wider;
    }
}

/// `start` is a plan to beat. `None` if a component does not suit, or the allowance is spent.
fn parts(
    aim: Aim<'_>,
    components: &Lists,
    start: &[Time],
    meter: &mut Meter<'_>,
) -> Option<Vec<Part>> {
    let mut depth = vec![0; aim.jobs.len()];
    if let Some(dependencies) = aim.jobs.dependencies() {
        depth = dependencies.heads(depth, |_| 1);
    }
    let part = |component| {
        let problem = Problem::new(aim, component, &depth).filter(|_| meter.spent() < 1.0)?;
        let (cost, tree) = (problem.cost_of(aim.jobs, start), Tree::new(problem, meter)?);
        Some(Part { bound: tree.bound(), tree, cost })
    };
    components.iter().map(part).collect()
}

fn bound_of(aim: Aim<'_>, parts: &[Part]) -> u128 {
    let bounds = parts.iter().map(|part| part.tree.problem.cost_in_units(part.bound));
    if aim.is_makespan() { bounds.max().unwrap_or(0) } else { bounds.sum() }
}

impl Part {
    /// A component that ends by the `bound` on the whole makespan need not end sooner.
    fn is_open(&self, aim: Aim<'_>, bound: u128) -> bool {
        let is_early = aim.is_makespan() && self.tree.problem.cost_in_units(self.cost) <= bound;
        self.bound < self.cost && !is_early
    }

    fn pass(&mut self, width: usize, start: &mut [Time], meter: &mut Meter<'_>) {
        let (problem, (found, bound)) =
            (&self.tree.problem, self.tree.pass(self.cost, width, meter));
        self.bound = self.bound.max(bound);
        if let Some(found) = found {
            self.cost = found.cost;
            for (&job, &time) in problem.jobs.iter().zip(&found.time) {
                start[job as usize] = problem.time_on_grid(time);
            }
        }
    }
}

/// A valid schedule in the same order, even if the lengths were rounded down for `start`.
fn shifted(aim: Aim<'_>, start: &[Time]) -> Starts {
    shift_left(aim.jobs, &by_start(aim.jobs, start), &Control::default()).expect("nothing stops it")
}
