//! Sets of machines whose slots add up to an odd number.
//!
//! If a set has 2c + 1 slots, at most c jobs that each hold two of them run at once, so those jobs
//! share one more machine, with c slots. Three transfers around a triangle are the smallest case.
//! Links do not count: three such transfers can all flow at half speed.

use std::collections::BinaryHeap;

use crate::lists::Lists;
use crate::scheduling::bound::Relaxation;
use crate::scheduling::model::Time;

/// No further set is begun once so many uses have been visited.
const VISITS: usize = 200_000;

/// The jobs that hold two slots of an odd set, as the users of one more machine.
pub struct OddSet {
    pub jobs: Vec<u32>,
    pub slots: u64,
    /// One of the set's machines. A job's work is the same on all of them.
    pub member: u32,
}

/// The odd set with the most load for each slot among those tried, if that is more than `span`.
/// Sets are grown greedily from the busiest machines, so a denser one can be missed.
pub fn densest_odd_set(
    relaxation: &Relaxation<'_>,
    users: &Lists,
    load: &[Time],
    span: Time,
) -> Option<OddSet> {
    let idle = |machine: usize| {
        (span as f64 * f64::from(relaxation.slots[machine]) - load[machine] as f64).max(0.0)
    };
    let idle: Vec<_> = (0..relaxation.first_link() as usize).map(idle).collect();
    // A set is denser than `span` only if its machines are idle for less than that in all.
    let mut seeds: Vec<_> = (0..idle.len()).filter(|&at| 2.0 * idle[at] < span as f64).collect();
    seeds.sort_by_key(|&machine| idle[machine].to_bits());
    let mut growth = Growth {
        relaxation,
        users,
        span: span as f64,
        held: vec![0; relaxation.needs.len()],
        pull: vec![0; idle.len()],
        was_member: vec![false; idle.len()],
        idle,
        visits: 0,
        best: (span as f64, Vec::new()),
    };
    // The machines that no set has reached yet go first.
    for is_second_turn in [false, true] {
        for &seed in &seeds {
            if growth.visits < VISITS && (is_second_turn || !growth.was_member[seed]) {
                growth.grow_from(seed);
            }
        }
    }
    growth.into_best()
}

struct Growth<'a> {
    relaxation: &'a Relaxation<'a>,
    users: &'a Lists,
    span: f64,
    /// How long the slots of each machine are idle within the span.
    idle: Vec<f64>,
    /// For each job, how many of the set's machines it needs.
    held: Vec<u32>,
    /// For each machine, the load of the jobs that it shares with the set, or [`Self::INSIDE`].
    pull: Vec<Time>,
    was_member: Vec<bool>,
    visits: usize,
    /// A density, and the machines of the set that has it.
    best: (f64, Vec<usize>),
}

impl Growth<'_> {
    const INSIDE: Time = Time::MAX;

    /// Again and again, adds the machine that shares most load with the set, for each of its slots.
    fn grow_from(&mut self, seed: usize) {
        let Relaxation { needs, slots, .. } = self.relaxation;
        let (mut members, mut touched, mut best_size) = (Vec::new(), vec![seed], 0);
        let (mut idle, mut load, mut all_slots) = (0.0, 0, 0);
        let mut candidates = BinaryHeap::from([(0, seed)]);
        while let Some((_, machine)) = candidates.pop() {
            if self.pull[machine] == Self::INSIDE || idle + self.idle[machine] >= self.span {
                continue;
            }
            members.push(machine);
            (self.pull[machine], self.was_member[machine]) = (Self::INSIDE, true);
            idle += self.idle[machine];
            all_slots += u64::from(slots[machine]);
            self.visits += 1 + self.users[machine].len();
            for job in self.users[machine].iter().map(|&job| job as usize) {
                self.held[job] += 1;
                let length = self.relaxation.length(job);
                load += if self.held[job] == 2 { length } else { 0 };
                let others = if self.held[job] == 1 { &needs[job] } else { &[][..] };
                for other in others.iter().map(|&other| other as usize) {
                    if let Some(pull) = self.pull.get_mut(other).filter(|at| **at != Self::INSIDE) {
                        *pull += length;
                        touched.push(other);
                        candidates.push((*pull / Time::from(slots[other]), other));
                    }
                }
            }
            let density = load as f64 / (all_slots / 2).max(1) as f64;
            if all_slots % 2 == 1 && density > self.best.0 {
                (self.best.0, best_size) = (density, members.len());
            }
        }
        self.visits += touched.len();
        for machine in touched {
            self.pull[machine] = 0;
        }
        for &job in members.iter().flat_map(|&machine| &self.users[machine]) {
            self.held[job as usize] = 0;
        }
        if best_size > 0 {
            self.best.1 = members[..best_size].to_vec();
        }
    }

    fn into_best(mut self) -> Option<OddSet> {
        let members = self.best.1;
        let member = *members.first()? as u32;
        let slots: u64 = members.iter().map(|&at| u64::from(self.relaxation.slots[at])).sum();
        let is_second_use = |job: &u32| {
            self.held[*job as usize] += 1;
            self.held[*job as usize] == 2
        };
        let uses = members.iter().flat_map(|&machine| &self.users[machine]).copied();
        Some(OddSet { jobs: uses.filter(is_second_use).collect(), slots: slots / 2, member })
    }
}
