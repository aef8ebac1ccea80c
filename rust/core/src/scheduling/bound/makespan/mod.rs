//! A lower bound on the last finish.
//!
//! A job's *head* is a time before which it cannot start, and its *tail* is a time that must pass
//! after it has finished. No schedule ends before a job's head, length and tail are over, nor before
//! any one machine of the [`Relaxation`] could be done if it were alone.

mod machine;
mod odd_sets;
mod paths;

use self::machine::{Use, least_end};
use self::odd_sets::densest_odd_set;
use self::paths::Paths;
use super::Relaxation;
use crate::scheduling::model::Time;

/// No schedule ends sooner. The time is that of sorting each machine's jobs, at most.
pub fn makespan_bound(relaxation: &Relaxation<'_>) -> Time {
    let paths = Paths::new(relaxation);
    let mut totals = vec![Totals::default(); relaxation.slots.len()];
    let mut bound = 0;
    for (job, machines) in relaxation.needs.iter().enumerate() {
        bound = bound.max(paths.through(job));
        for &machine in machines {
            totals[machine as usize].add(paths.use_of(job, machine));
        }
    }

    let users = relaxation.needs.transpose(totals.len());
    let mut buffer = Vec::new();
    let mut end_of = |jobs: &[u32], like: u32, slots: u64| {
        buffer.clear();
        buffer.extend(jobs.iter().map(|&job| paths.use_of(job as usize, like)));
        least_end(&mut buffer, slots)
    };
    // The busiest machine goes first, and spares most others a look.
    let slots = |machine: usize| u64::from(relaxation.slots[machine]);
    let busiest = (0..totals.len()).max_by_key(|&machine| totals[machine].load / slots(machine));
    for machine in busiest.into_iter().chain(0..totals.len()) {
        if totals[machine].sure_end(slots(machine)) > bound {
            bound = bound.max(end_of(&users[machine], machine as u32, slots(machine)));
        }
    }

    let span = bound.saturating_sub(relaxation.jobs.grid().origin());
    let load: Vec<_> = totals.iter().map(|totals| totals.load).collect();
    let odd_set = densest_odd_set(relaxation, &users, &load, span);
    odd_set.map_or(bound, |set| bound.max(end_of(&set.jobs, set.member, set.slots)))
}

/// What one pass over the jobs tells of a machine.
#[derive(Clone, Default)]
struct Totals {
    load: Time,
    /// The largest head, work and tail of any use.
    most: Use,
}

impl Totals {
    #[inline]
    fn add(&mut self, Use { head, work, tail }: Use) {
        let most = self.most;
        self.load += work;
        self.most =
            Use { head: head.max(most.head), work: work.max(most.work), tail: tail.max(most.tail) };
    }

    /// The machine alone can be done by this time, so it cannot prove a later end.
    fn sure_end(&self, slots: u64) -> Time {
        let Use { head, work, tail } = self.most;
        head + (self.load - work) / slots + work + tail
    }
}
