//! The split-weight lower bound.
//!
//! Split each job's weight among its machines and the term `release + length`. The cost of any
//! schedule is then a sum with one part for each machine, and no part is below what that machine
//! could reach alone. So every split gives a bound, and moving weight to where a job finishes last
//! raises it. With groups, each group takes the place of a job.
//!
//! In each round, [`Machines`] schedules every machine alone, and [`Shares`] moves the weight.

mod machine;
mod machines;
mod shares;

use std::ops::Range;

use self::machines::Machines;
use self::shares::Shares;
use super::demand::Demand;
use crate::control::Control;
use crate::lists::Lists;
use crate::scheduling::model::Bottlenecks;

/// Threads take work in blocks of about this many shares, so small inputs stay on one thread.
const BLOCK: usize = 1 << 13;
/// The shares that may be handled in all rounds, however little they gain. More tightens the bound
/// of mid-sized inputs.
const WORK: usize = 3_000_000;
/// Beyond that work, rounds go on only while each raises the bound by this part of it.
const LEAST_GAIN: f64 = 6e-4;
/// The steps shrink over a number of rounds in this range. More rounds end closer to the best split.
const FEWEST_ROUNDS: usize = 12;
const MOST_ROUNDS: usize = 40;
/// How far weight moves in the first and the last round. Long steps are quick, and overshoot.
const FIRST_STEP: f64 = 0.9;
const LAST_STEP: f64 = 0.1;

/// The relaxed schedule behind the bound, as a guide for real ones.
pub struct Forecast {
    /// Each job's time from release to finish, if it had to wait for only one resource at a time.
    pub flow: Vec<f32>,
    /// The resource, or the clique, that has most of each job's weight.
    pub bottlenecks: Bottlenecks,
}

/// A bound in cost units, and the forecast behind it. When time runs out it is only weaker, or
/// `None` if there was none to begin. A round takes O(n log n).
pub fn split_weight_bound(demand: &impl Demand, control: &Control) -> Option<(u128, Forecast)> {
    let (mut machines, places) = Machines::new(demand);
    control.checkpoint().ok()?;
    let mut shares = Shares::even(demand, places);

    let free_rounds = WORK / shares.count().max(1);
    let rounds = free_rounds.clamp(FEWEST_ROUNDS, MOST_ROUNDS);
    let (mut best, mut last_value) = (None::<f64>, 0.0);
    for round in 0..rounds {
        let own_cost = shares.lay_on(&machines);
        let Ok(on_machines) = machines.solve(control) else { break };
        let value = own_cost + on_machines;
        let record = *best.insert(best.unwrap_or(0.0).max(value));
        let has_settled = value >= record && value - last_value < LEAST_GAIN * value;
        if round + 1 == rounds || (round >= free_rounds.max(1) && has_settled) {
            break;
        }
        let step = FIRST_STEP * (LAST_STEP / FIRST_STEP).powf(round as f64 / rounds as f64);
        shares.move_weight(machines.flow(), round, step as f32);
        last_value = value;
    }
    // A value is built from positive numbers by sums and products alone, at most so many in a row.
    let operations = 4 * shares.count() + 16;
    Some((demand.proved_cost(best?, operations), shares.into_forecast()))
}

/// Where a run of one or more lists lies among the items.
fn span<T>(lists: &Lists<T>, run: &Range<usize>) -> Range<usize> {
    lists.range(run.start).start..lists.range(run.end - 1).end
}
