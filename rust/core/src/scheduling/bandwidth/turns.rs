//! Plans in which the jobs take turns at full speed.
//!
//! Such jobs have fixed lengths, so the planner for those finds the order, and [`keep_apart`] turns
//! that into times. With many jobs on each link this beats overlapping them, and needs no simulation.

use std::sync::Arc;

use super::construct::{Timing, Transfers, keep_apart, lanes};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::fixed;
use crate::scheduling::model::{
    Aim, Contention, FinishBy, Grid, Jobs, Objective, RealTimes, Resources, Score, Time, Times,
};
use crate::scheduling::search::Solution;
use crate::sorting::sorted_by_key;

pub const TAKING_TURNS: &str = "taking turns";

/// A plan, and what the planner for fixed lengths found out on the way.
pub struct Turns {
    pub plan: Timing,
    /// In the cost units of the jobs of fixed length.
    pub lower_bound: u128,
    /// How much later the jobs finish in all than that planner had them, as a part of their time.
    pub slippage: f64,
}

/// `number` turns the jobs of fixed length into the `transfers`.
pub fn take_turns(
    transfers: Transfers<'_>,
    (fixed_lengths, number): (&Jobs, Option<&[u32]>),
    finish_by: FinishBy,
    control: &Control,
) -> Result<Turns> {
    control.checkpoint()?;
    let solution = fixed::schedule(fixed_lengths, finish_by, None, &control.muted())?;
    let plan = in_turn(transfers, &solution, number, &control.required())?;
    let elapsed = |times: &[f64]| times.iter().map(|time| time - transfers.origin).sum::<f64>();
    let lengths = &fixed_lengths.grid().real_times().expect("sizes are floats").length;
    let planned = elapsed(starts(&solution)) + lengths.iter().sum::<f64>();
    let slippage = elapsed(&plan.finish) / planned - 1.0;
    Ok(Turns { plan, lower_bound: solution.lower_bound, slippage })
}

fn starts(solution: &Solution) -> &[f64] {
    let Times::Real(start) = &solution.start else { unreachable!("sizes are floats") };
    start
}

/// The jobs in the order of a `solution` for fixed lengths. `number` turns its jobs into these.
pub fn in_turn(
    transfers: Transfers<'_>,
    solution: &Solution,
    number: Option<&[u32]>,
    control: &Control,
) -> Result<Timing> {
    control.checkpoint()?;
    let bits: Vec<_> = starts(solution).iter().map(|start| start.abs().to_bits()).collect();
    let mut order = sorted_by_key(0..bits.len() as u32, &bits);
    if let Some(number) = number {
        for job in &mut order {
            *job = number[*job as usize];
        }
    }
    keep_apart(transfers, &order, Timing::empty(order.len()), control)
}

/// The jobs with fixed lengths and one slot on each link. They keep their grid and their space.
pub fn one_at_a_time(transfers: Transfers<'_>) -> Jobs {
    let links = transfers.network.bandwidth.len();
    transfers
        .with_at_most(|resource| if resource < links { 1 } else { u32::MAX })
        .with_network(None)
}

/// The jobs with fixed lengths that hold only their lanes, so that one sits out its overhead while
/// the data of another flows. `None` if that is no different from [`one_at_a_time`].
pub fn in_lanes(transfers: Transfers<'_>) -> Option<Jobs> {
    let Transfers { jobs, network, resources, release, .. } = transfers;
    let (lanes, slots) = (lanes(transfers), transfers.slots());
    let cap = resources.slots().last().copied().filter(|_| resources.is_capped());
    let is_cap_tight = cap.is_some_and(|cap| {
        let loads = resources.loads(jobs.length());
        let on_lanes = link_loads(transfers).into_iter().zip(&lanes);
        let busiest = on_lanes.map(|(load, &lanes)| load / u64::from(lanes)).max();
        Some(loads[loads.len() - 1] / u64::from(cap)) >= busiest
    });
    let hides_overhead = !is_cap_tight
        && transfers.can_share()
        && network.overhead.iter().any(|&overhead| overhead > 0.0);
    if !hides_overhead && network.links.items().iter().all(|&link| lanes[link as usize] == 1) {
        return None;
    }
    // Short jobs follow each other no faster than the slots let them.
    let pace = |(&lanes, slots): (&u32, u32)| match slots {
        _ if is_cap_tight => 1.0,
        u32::MAX => 0.0,
        _ => f64::from(lanes) / f64::from(slots),
    };
    let pace: Vec<_> = lanes.iter().zip(slots).map(pace).collect();
    let times = |job: usize| {
        let (flowing, whole) =
            (network.size[job] / network.top_speed[job], network.least_duration(job));
        let paced = network.links[job].iter().map(|&link| pace[link as usize] * whole);
        let length = paced.fold(flowing, f64::max);
        (length, release[job] + (whole - length))
    };
    let (length, release) = (0..jobs.len()).map(times).unzip();
    let grid = Grid::real(RealTimes { length, release });
    let held = Resources::new(&network.links, lanes, cap, grid.length());
    let weights = (0..jobs.len()).map(|job| jobs.given_weight(job)).collect();
    Some(
        Jobs::new(grid, Some(weights), Contention::Resources(Arc::new(held)))
            .with_groups(jobs.groups().map(|groups| groups.of_job().to_vec()))
            .with_dependencies(jobs.shared_dependencies().cloned()),
    )
}

/// For each link, the total length of its jobs.
fn link_loads(Transfers { jobs, network, .. }: Transfers<'_>) -> Vec<Time> {
    let mut loads = vec![0; network.bandwidth.len()];
    for (links, length) in network.links.iter().zip(jobs.length()) {
        for &link in links {
            loads[link as usize] += length;
        }
    }
    loads
}

/// Whether one pass proves that no plan with one job on each link is better than this `score`.
/// `smith_order` is by length over weight.
pub fn beats_one_at_a_time(
    transfers: Transfers<'_>,
    smith_order: &[u32],
    score: Score,
    finish_by: FinishBy,
) -> bool {
    let Transfers { jobs, network, .. } = transfers;
    let (aim, mut load) = (Aim::new(jobs), vec![0 as Time; network.bandwidth.len()]);
    // Each link gets an equal part of a job's weight, and is served best in that order.
    let (mut on_links, mut parts) = (0, 1);
    for job in smith_order.iter().map(|&job| job as usize) {
        parts = parts.max(network.links[job].len());
        for &link in &network.links[job] {
            load[link as usize] += jobs.grid().length_below(job);
            on_links += u128::from(jobs.weight()[job]) * u128::from(load[link as usize]);
        }
    }
    let end = aim.origin + load.into_iter().max().unwrap_or(0);
    let cost = match aim.objective {
        Objective::Jobs => aim.sunk_cost() + on_links / parts as u128,
        Objective::Groups(_) => 0,
        Objective::Makespan(_) => aim.cost_at(end),
    };
    let is_in_time = match finish_by {
        FinishBy::Earliest => score.makespan <= end,
        _ => score.overrun == 0,
    };
    is_in_time && score.cost < cost
}
