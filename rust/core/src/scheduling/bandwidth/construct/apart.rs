//! A plan in which no job slows another down. It needs no simulation, so it is there at once.
//!
//! A link is split into as many *lanes* as it can serve jobs at their top speeds. A job holds its
//! slots from its start, and a lane on each of its links while its data flows.

use super::{Timing, Transfers};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::simulate::{Lots, Timers};

/// Appends the jobs that `plan` lacks, in `order`, after all that it has. If the jobs take space,
/// `plan` is empty and `order` fits.
///
/// If `order` is by rising start in a plan that keeps the jobs apart, no job starts later than there.
pub fn keep_apart(
    transfers: Transfers<'_>,
    order: &[u32],
    mut plan: Timing,
    control: &Control,
) -> Result<Timing> {
    let Transfers { jobs, network, resources, release, origin } = transfers;
    let from = plan.finish.iter().copied().fold(origin, f64::max);
    let mut slots: Vec<_> = transfers.slots().into_iter().map(Places::new).collect();
    let mut lanes: Vec<_> = lanes(transfers).into_iter().map(Places::new).collect();
    // Floats without a sign are ordered as their bits are.
    let mut lots = jobs.space().map(|space| Lots::new(space));
    for (step, &job) in jobs.in_topological(order).iter().enumerate() {
        if step % 1024 == 0 {
            control.checkpoint()?;
        }
        let at = job as usize;
        if !plan.start[at].is_nan() {
            continue;
        }
        let held = &resources.needs()[at];
        let links = if network.size[at] > 0.0 { &network.links[at] } else { &[] };
        let before = jobs.predecessors(job).iter().map(|&other| plan.finish[other as usize]);
        let room = lots.as_mut().map_or(0.0, |lots| f64::from_bits(lots.room_from(job)));
        let mut start = before.fold(release[at].max(from).max(room), f64::max);
        for &resource in held {
            start = start.max(slots[resource as usize].take());
        }
        for &link in links {
            start = start.max(sum_up(lanes[link as usize].take(), -network.overhead[at]));
        }
        let finish = sum_up(start, network.least_duration(at));
        for &resource in held {
            slots[resource as usize].give_back(finish);
        }
        for &link in links {
            lanes[link as usize].give_back(finish);
        }
        if let Some(lots) = &mut lots {
            lots.place(job, start.abs().to_bits(), finish.abs().to_bits());
        }
        (plan.start[at], plan.finish[at]) = (start, finish);
    }
    Ok(plan)
}

/// How many lanes each link has. It has no more than slots.
pub fn lanes(transfers: Transfers<'_>) -> Vec<u32> {
    let network = transfers.network;
    let mut fastest = vec![0.0_f64; network.bandwidth.len()];
    for (links, &speed) in network.links.iter().zip(&network.top_speed) {
        for &link in links {
            fastest[link as usize] = speed.max(fastest[link as usize]);
        }
    }
    let room = network.bandwidth.iter().zip(fastest).map(|(all, each)| (all / each) as u32);
    room.zip(transfers.slots()).map(|(room, slots)| room.min(slots)).collect()
}

/// The slots or the lanes of one resource.
struct Places {
    unused: u32,
    busy_until: Timers<f64, ()>,
}

impl Places {
    fn new(count: u32) -> Self {
        Self { unused: count, busy_until: Timers::default() }
    }

    /// Takes the one that is free first, and says from when.
    #[inline]
    fn take(&mut self) -> f64 {
        if self.unused > 0 {
            self.unused -= 1;
            return 0.0;
        }
        let free = self.busy_until.earliest().expect("a resource has a place");
        self.busy_until.pop_due(free);
        free
    }

    #[inline]
    fn give_back(&mut self, time: f64) {
        self.busy_until.set(time, ());
    }
}

/// The sum, rounded up, since a job's data must not meet the last of the data before it.
#[inline]
fn sum_up(one: f64, other: f64) -> f64 {
    let sum = one + other;
    if sum - one < other || sum - other < one { sum.next_up() } else { sum }
}
