//! The tree of the search: jobs start in order of time.
//!
//! A *state* stands for the problem that is left: jobs that start no sooner than their *heads*, in
//! slots that are free from given times. Its *value* is the cost so far plus the optimum of that
//! problem. Each rule here speaks of one state's own problem, and not of the way to it. So the
//! rules cannot undo each other: a state's value is the least among its children, and is no less
//! than that of a state that dominates it.

use std::ops::Range;

use smallvec::SmallVec;

use super::problem::{Machine, Problem};
use super::sets::{Set, has, has_several, members, only, set_of};
use crate::scheduling::model::Time;

#[derive(Debug, Clone)]
pub struct State {
    /// The jobs that have not started.
    pub left: Set,
    /// Of the others.
    pub cost: u128,
    /// Each job's head if it is left, or else its start. Then each pool's slots, the earliest first.
    pub time: Box<[Time]>,
}

impl Problem {
    /// `None` if the deadline is seen to be out of reach.
    pub fn root(&self) -> Option<State> {
        let mut time = self.release.clone();
        time.resize(self.pools.last().map_or(self.len(), |pool| pool.slots.end), 0);
        self.tightened(State { left: set_of(0..self.len()), cost: 0, time: time.into() })
    }

    /// The jobs that may start next. One that is in nobody's way does so at once. Otherwise none
    /// starts at a time by which another could be done.
    pub fn choices(&self, state: &State) -> Set {
        let (ready, mut first_finish) = (self.ready(state.left), Time::MAX);
        for job in members(ready) {
            if self.rivals[job] & state.left == 0 {
                return only(job);
            }
            first_finish = first_finish.min(state.time[job] + self.length[job]);
        }
        set_of(members(ready).filter(|&job| state.time[job] < first_finish))
    }

    /// The state in which `job`, one of the choices, is the first to start. Of jobs that start
    /// together, the lowest is the first. `None` if no best schedule needs it.
    pub fn child(&self, parent: &State, job: usize) -> Option<State> {
        let (now, left) = (parent.time[job], parent.left & !only(job));
        let finish = now + self.length[job];
        let cost = parent.cost + u128::from(self.weight[job]) * u128::from(finish);
        let mut time = parent.time.clone();
        let waiting = set_of(members(left).filter(|&other| has(self.before[other], job)));
        raise(&mut time, waiting | (self.clashes[job] & left), finish);
        if self.rivals[job] & left != 0 {
            raise(&mut time, left, now);
            for pool in self.pools.iter().filter(|pool| has(pool.users, job)) {
                let slots = &mut time[pool.slots.clone()];
                slots[0] = finish;
                slots.sort_unstable();
                let free = slots[0];
                raise(&mut time, pool.users & left, free);
            }
            for passed in members(self.ready(parent.left) & left & !self.clashes[job]) {
                let head = parent.time[passed];
                if (head, passed) < (now, job) {
                    let end = head + self.length[passed];
                    time[passed] =
                        time[passed].max(self.unblocked(passed, now..end, left, &time)?);
                }
            }
        }
        self.tightened(State { left, cost, time })
    }

    /// Whether the value of `one` is at most that of `other`, which has the same jobs left, of this
    /// `weight`. Any schedule from `other` serves `one` too, once it is moved by the most that a
    /// head or a slot is later there. That may be less than 0, but must not cross a deadline.
    #[inline]
    pub fn dominates(&self, one: &State, other: &State, weight: u64) -> bool {
        let later = |at: usize| one.time[at] as i64 - other.time[at] as i64;
        let mut shift = members(one.left).map(later).max().unwrap_or(0);
        for Machine { users, slots } in &self.pools {
            let needed = slots.clone().take((users & one.left).count_ones() as usize);
            shift = needed.map(later).fold(shift, i64::max);
        }
        (shift <= 0 || self.deadline.is_none())
            && one.cost as i128 + i128::from(weight) * i128::from(shift) <= other.cost as i128
    }

    /// The cost if each job that is left started at its head.
    pub fn cost_at_heads(&self, state: &State) -> u128 {
        let cost = |job: usize| {
            u128::from(self.weight[job]) * u128::from(state.time[job] + self.length[job])
        };
        state.cost + members(state.left).map(cost).sum::<u128>()
    }

    /// A time before which a machine cannot be done with these of its `jobs`.
    pub fn end_of(&self, machine: &Machine, jobs: Set, time: &[Time]) -> Time {
        let mut jobs: SmallVec<[_; 16]> =
            members(jobs).map(|job| (time[job], self.length[job])).collect();
        jobs.sort_unstable_by_key(|&(head, _)| head);
        let (mut load, mut end) = (0, 0);
        for &(head, length) in jobs.iter().rev() {
            load += length;
            let mut total = load;
            // The jobs from here on are spread evenly over the first few slots.
            let spread = time[machine.slots.clone()].iter().zip(1..).map(|(&free, count)| {
                total = total.saturating_add(free.max(head));
                total.div_ceil(count)
            });
            end = end.max(spread.min().unwrap_or(head + load));
        }
        end
    }

    fn ready(&self, left: Set) -> Set {
        set_of(members(left).filter(|&job| self.before[job] & left == 0))
    }

    /// A job that could have started is passed over only if others fill a machine of its at some
    /// time of the `span` in which it would have run. This is the first time that one of those
    /// can finish, or `None` if there are too few.
    fn unblocked(&self, job: usize, span: Range<Time>, left: Set, time: &[Time]) -> Option<Time> {
        let can_block = |&rival: &usize| time[rival] < span.end && !has(self.before[rival], job);
        let blockers = set_of(members(self.rivals[job] & left).filter(can_block));
        let finishes = |set: Set| members(set & blockers).map(|it| time[it] + self.length[it]);
        let pools = self.pools.iter().filter(|pool| has(pool.users, job));
        let in_pools = pools.filter_map(|pool| {
            let running = time[pool.slots.clone()].iter().copied().filter(|&it| it > span.start);
            let all = running.chain(finishes(pool.users));
            (all.clone().count() >= pool.slots.len()).then(|| all.min())?
        });
        finishes(self.clashes[job]).chain(in_pools).min()
    }

    /// Raises heads and slots as far as follows from the rest, which leaves the problem as it is.
    /// `None` if the deadline is then out of reach.
    fn tightened(&self, mut state: State) -> Option<State> {
        let (left, time) = (state.left, &mut *state.time);
        for job in members(left).filter(|&job| self.before[job] & left != 0) {
            time[job] = time[job].max(self.last_finish(self.before[job] & left, time));
        }
        for Machine { users, slots } in &self.pools {
            let first = members(users & left).map(|job| time[job]).min().unwrap_or(0);
            time[slots.clone()].iter_mut().for_each(|free| *free = first.max(*free));
        }
        self.deadline.is_none_or(|end| self.last_finish(left, time) <= end).then_some(state)
    }

    /// A time before which these jobs, which are left, cannot all be done.
    fn last_finish(&self, jobs: Set, time: &[Time]) -> Time {
        let shared = self.machines().filter(|machine| has_several(machine.users & jobs));
        let together = shared.map(|machine| self.end_of(machine, machine.users & jobs, time));
        members(jobs).map(|job| time[job] + self.length[job]).chain(together).max().unwrap_or(0)
    }
}

#[inline]
fn raise(time: &mut [Time], jobs: Set, least: Time) {
    members(jobs).for_each(|job| time[job] = time[job].max(least));
}
