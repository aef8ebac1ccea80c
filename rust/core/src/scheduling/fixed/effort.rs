//! How much work the first round gets. Work is counted in the steps of `control::Budget`.

use super::improve::makespan;
use crate::scheduling::model::{Aim, Contention, Jobs, Objective};
use crate::scheduling::search::Effort;

/// What a construction takes to place one job.
const STEPS_PER_PLACEMENT: u64 = 20;
/// The work on constructions. More gives mid-sized inputs more of them.
const CONSTRUCTION_STEPS: f64 = 5_600_000.0;
/// The most constructions. More helps small inputs a little, and slows them.
const MOST_CONSTRUCTIONS: u64 = 28;
/// Below this gap little is left to gain, and that work shrinks in proportion.
const SMALL_GAP: f64 = 0.02;
/// An input of any size gets a pair of constructions for each time that this fits between its gap
/// and the usual one. Less makes large inputs slower, and their poor plans rarer.
const GAP_PER_PAIR: f64 = 0.04;
/// The most pairs that a gap can buy. It may be the bound that is poor, and not the plan.
const MOST_PAIRS_FOR_GAP: u64 = 3;
/// The work on local search, for each pair of jobs and in all. More improves small inputs by up to
/// a few percent, at the cost of an answer that comes at once.
const SEARCH_STEPS_PER_PAIR: u64 = 600;
const MOST_SEARCH_STEPS: u64 = 200_000;
/// The same for groups, where it gains more.
const MOST_SEARCH_STEPS_FOR_GROUPS: u64 = 1_500_000;
/// How many times as much local search there is under a deadline, which makes constructions worse.
const SEARCH_UNDER_DEADLINE: u64 = 10;
/// The share of a time limit for constructions. They gain more on large inputs, and local search on
/// small ones.
pub const TIME_TO_CONSTRUCT: f64 = 0.3;

/// For an aim whose best plan so far has `gap`.
pub fn effort(aim: Aim<'_>, gap: f64) -> Effort {
    let each = steps_per_plan(aim.jobs);
    let worthwhile = CONSTRUCTION_STEPS * (gap / SMALL_GAP).min(1.0);
    let pairs_for_size = (worthwhile as u64 / each).min(MOST_CONSTRUCTIONS) / 2;
    let pairs_for_gap = ((gap - usual_gap(aim.jobs)) / GAP_PER_PAIR) as u64;
    Effort {
        steps_per_plan: each,
        steps_to_construct: 2 * each * pairs_for_size.max(pairs_for_gap.min(MOST_PAIRS_FOR_GAP)),
        steps_to_improve: steps_to_improve(aim),
        plans_per_batch: 2,
        fewest_plans_if_late: 0,
        time_to_construct: TIME_TO_CONSTRUCT,
    }
}

pub fn steps_per_plan(jobs: &Jobs) -> u64 {
    STEPS_PER_PLACEMENT * jobs.effort().max(1) as u64
}

fn steps_to_improve(aim: Aim<'_>) -> u64 {
    let by_size = SEARCH_STEPS_PER_PAIR.saturating_mul((aim.jobs.len() as u64).pow(2));
    match aim.objective {
        Objective::Makespan(_) => makespan::first_steps(aim.jobs),
        Objective::Groups(_) => by_size.min(MOST_SEARCH_STEPS_FOR_GROUPS),
        Objective::Jobs if aim.has_deadline() => {
            SEARCH_UNDER_DEADLINE * by_size.min(MOST_SEARCH_STEPS)
        }
        Objective::Jobs => by_size.min(MOST_SEARCH_STEPS),
    }
}

/// The gap that good plans have. The bound ignores that a job needs all its resources at once, and
/// so falls short by about one over the root of the number of jobs on a resource. In graphs and with
/// dependencies it is so weak that a gap says nothing of the plan.
fn usual_gap(jobs: &Jobs) -> f64 {
    match jobs.contention() {
        Contention::Resources(held) if jobs.dependencies().is_none() => {
            // A group waits for the unluckiest of its jobs.
            let factor =
                if matches!(Aim::new(jobs).objective, Objective::Groups(_)) { 4.0 } else { 1.0 };
            factor * (held.count() as f64 / held.needs().items().len() as f64).sqrt()
        }
        _ => f64::INFINITY,
    }
}
