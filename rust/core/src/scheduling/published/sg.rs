//! SG for jobs that are all known in advance.

use super::engine::{Engine, Event};
use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::scheduling::greedy::arrivals;
use crate::scheduling::greedy::selection::Ranked;
use crate::scheduling::model::{Jobs, Time};

/// The start times of SG, exactly as the loop of section 3.1 gives them.
///
/// `order` is the [`smith_order`](super::smith_order), and `jobs` must have room for `beta + 1`
/// times their lengths ([`Jobs::with_room_for`]). The time depends on the number of preemptions, a
/// few for each job, and not on the lengths. Space is linear.
pub fn sg(jobs: &Jobs, order: &[u32], beta: u64, control: &Control) -> Result<Vec<Time>> {
    let mut start = vec![0; jobs.len()];
    let mut started = Vec::with_capacity(jobs.len());
    let record =
        |event, rank, now| started.extend((event == Event::Started).then_some((rank, now)));
    play(jobs, order, |length| (beta * length, length), control, record)?;
    for (rank, time) in started {
        start[order[rank as usize] as usize] = time;
    }
    Ok(start)
}

/// Feeds the jobs to the engine as they are released. `terms` turns a length into the time to pay
/// and the time to run. `observe` gets jobs by rank.
pub fn play(
    jobs: &Jobs,
    order: &[u32],
    terms: impl Fn(Time) -> (Time, Time),
    control: &Control,
    mut observe: impl FnMut(Event, u32, Time),
) -> Result<()> {
    let length = in_order(jobs.length(), order);
    let mut engine = Engine::new(Ranked::new(jobs, order), jobs.len());
    for (release, rank) in arrivals(order, |job| jobs.release()[job]) {
        engine.advance(release, control, &mut observe)?;
        let (pay, run) = terms(length[rank as usize]);
        engine.release(rank, pay, run);
    }
    engine.advance(Time::MAX, control, &mut observe)
}
