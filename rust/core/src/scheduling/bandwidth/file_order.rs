//! File order as a plan to beat. It seldom wins, so it is played only while it may.

use rayon::prelude::*;

use super::construct::{EXACT_VISITS, Timing, Transfers, play_input_order};
use crate::error::Error;
use crate::lists::{in_order, places};
use crate::scheduling::model::{Aim, FinishBy};
use crate::scheduling::search::Incumbent;

/// The slots that a summary's file order gives a link without any, and one direction of a node.
const USUAL_SLOTS: [f64; 2] = [4.0, 2.0];
/// The slots of a resource that was given none.
const NO_LIMIT: u32 = 200_000_000;
/// Above so many jobs, the forecast tells whether file order may be cheaper.
const FEW_JOBS: usize = 1000;
/// It may if its forecast is below so many times the best cost.
const ERROR_OF_FORECAST: f64 = 1.25;

/// `input_order` turns the `given` jobs into those of `best`.
pub fn offer_file_order(
    given: Transfers<'_>,
    input_order: &[u32],
    best: &Incumbent<'_, Timing>,
    (finish_by, makespan_bound): (FinishBy, u64),
) {
    let (aim, score, grid) = (best.aim(), best.score(), given.jobs.grid());
    let may_be_cheaper = given.jobs.len() <= FEW_JOBS
        || forecast(given) < ERROR_OF_FORECAST * aim.own_part(score.cost) as f64;
    let wins_by_ending_at = |end| match finish_by {
        FinishBy::Earliest => aim.near(end) < score.makespan,
        _ => score.overrun > 0 && end < score.makespan,
    };
    if !may_be_cheaper && !wins_by_ending_at(makespan_bound) {
        return;
    }
    let network = given.network;
    let (flowing, held) = times_on_links(given);
    let play = |usual: f64| {
        // Jobs that are slow on their own get as many slots as it takes to fill the link.
        let enough = |link: usize| {
            let needed = if flowing[link] > 0.0 { held[link] / flowing[link] } else { 0.0 };
            (needed.max(usual) - 5e-7).ceil() as u32
        };
        let jobs =
            given.with_at_most(|at| if lacks_slots(given, at) { enough(at) } else { u32::MAX });
        let mut unstarted = flowing.clone();
        let watch = |job: u32, now: f64, visits: u64| {
            let mut may_win = true;
            for link in network.links[job as usize].iter().map(|&link| link as usize) {
                may_win &= may_be_cheaper || wins_by_ending_at(grid.down(now + unstarted[link]));
                unstarted[link] -= network.size[job as usize] / network.bandwidth[link];
            }
            if may_win && visits <= EXACT_VISITS { Ok(()) } else { Err(Error::GaveUp) }
        };
        play_input_order(Transfers::of(&jobs)?, watch, &best.control).ok()
    };
    let kinds = if (0..flowing.len()).any(|link| lacks_slots(given, link)) { 2 } else { 1 };
    let plans: Vec<_> = USUAL_SLOTS[..kinds].par_iter().filter_map(|&usual| play(usual)).collect();
    for Timing { start, finish } in plans {
        let given_as = places(input_order);
        let timing =
            Timing { start: in_order(&start, &given_as), finish: in_order(&finish, &given_as) };
        best.offer(timing.scored(aim), "input order");
    }
}

/// Whether nothing limits the jobs on a link.
fn lacks_slots(Transfers { resources, .. }: Transfers<'_>, resource: usize) -> bool {
    !resources.is_capped() && resources.slots()[resource] >= NO_LIMIT
}

/// For each link, the time that its data takes, and the total length of its jobs.
fn times_on_links(Transfers { network, .. }: Transfers<'_>) -> (Vec<f64>, Vec<f64>) {
    let links = network.bandwidth.len();
    let (mut flowing, mut held) = (vec![0.0; links], vec![0.0; links]);
    for (job, links) in network.links.iter().enumerate() {
        for link in links.iter().map(|&link| link as usize) {
            flowing[link] += network.size[job] / network.bandwidth[link];
            held[link] += network.least_duration(job);
        }
    }
    (flowing, held)
}

/// The cost after the first release, if each link served its jobs in file order and waited for no
/// other. The releases count only for the job itself, since the file may be in any order of them.
fn forecast(Transfers { jobs, network, release, origin, .. }: Transfers<'_>) -> f64 {
    let mut clocks = vec![origin; network.bandwidth.len()];
    let finish = |(job, links): (usize, &[u32])| {
        let mut finish = release[job] + network.least_duration(job);
        for link in links.iter().map(|&link| link as usize) {
            clocks[link] += network.size[job] / network.bandwidth[link];
            finish = finish.max(clocks[link]);
        }
        jobs.grid().down(finish)
    };
    let finishes: Vec<_> = network.links.iter().enumerate().map(finish).collect();
    let aim = Aim::new(jobs);
    aim.own_part(aim.score(finishes.iter().copied()).cost) as f64
}
