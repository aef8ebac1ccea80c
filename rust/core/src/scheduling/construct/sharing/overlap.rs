//! Plays the jobs under sharing, and starts each when its links gain from it.
//!
//! The clock is at the moment when a job's data begins to flow, and the job's start lies one
//! overhead before. So the choice is made with the true speeds, and an overhead leaves no link idle.
//!
//! A job waits in the queue of each of its links. A link on which something has changed goes on the
//! *agenda*, and when its turn comes it starts the best of its first few jobs, if any is worth it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::links::{Candidate, Links};
use super::readiness::Readiness;
use super::slots::Slots;
use super::{Plan, Ranking, Recipe, Transfers};
use crate::control::Control;
use crate::scheduling::construct::queue::{FRONT, Queue, Waiting};
use crate::scheduling::model::Network;
use crate::scheduling::simulate::{Execution, SharedBandwidth, Timers};

/// A link chooses among so many jobs. More fills more gaps, and takes longer.
const CHOICE: usize = 24;
/// A link that finds no job among those asks so many of the links that it has held up.
const ASKED: usize = 4;
/// An idle link looks again when half its slack is gone, unless that is below this part of the span.
const LEAST_SLACK: f64 = 0.002;

#[derive(Default)]
struct Desk {
    queue: Queue,
    is_on_agenda: bool,
    /// When the link looks at its queue again, whatever happens. It is in the past if none is set.
    alarm: f64,
    /// The links whose first job also needs this one, and since when they have waited.
    held_up: VecDeque<(u32, f64)>,
    is_held_up: bool,
}

struct Overlap<'a> {
    transfers: Transfers<'a>,
    recipe: &'a Recipe,
    worth: &'a [f32],
    keys: Vec<f32>,
    execution: SharedBandwidth<&'a Network>,
    readiness: Readiness<'a>,
    slots: Slots<'a>,
    links: Links<'a>,
    /// One for each link, and a last one for the jobs that have no link.
    desks: Vec<Desk>,
    agenda: BinaryHeap<Reverse<(u32, u32)>>,
    alarms: Timers<f64, u32>,
    least_overhead: f64,
    plan: Plan,
    now: f64,
}

/// If `control` stops it, the running jobs are played to their end, and the plan lacks the others.
pub fn overlap(
    transfers: Transfers<'_>,
    ranking: &Ranking,
    recipe: &Recipe,
    control: &Control,
) -> Plan {
    let Transfers { jobs, network, resources, origin, .. } = transfers;
    let mut state = Overlap {
        transfers,
        recipe,
        worth: &ranking.worth,
        keys: ranking.keys(transfers, recipe),
        execution: SharedBandwidth::new(network, origin),
        readiness: Readiness::new(transfers, true),
        slots: Slots::new(resources),
        links: Links::new(transfers, recipe),
        desks: (0..=network.bandwidth.len()).map(|_| Desk::default()).collect(),
        agenda: BinaryHeap::new(),
        alarms: Timers::default(),
        least_overhead: network.overhead.iter().copied().fold(f64::INFINITY, f64::min),
        plan: Plan::empty(jobs.len()),
        now: origin,
    };
    state.execution.changes();
    for step in 0_usize.. {
        state.take_finishes();
        let is_stopped = step % 256 == 255 && control.should_stop();
        let Some(next) = (!is_stopped).then(|| state.start_jobs()).flatten() else { break };
        state.now = next;
    }
    while let Some(next) = state.execution.next_finish() {
        state.now = next;
        state.take_finishes();
    }
    state.plan
}

impl<'a> Overlap<'a> {
    fn take_finishes(&mut self) {
        while let Some(job) = self.execution.pop_finished(self.now) {
            self.plan.finish[job as usize] = self.now;
            self.readiness.on_finish(job, self.now);
            self.slots.give_back(job, self.now);
            self.links.on_finish(&self.candidate(job));
            self.update_desks(job);
        }
        self.follow_speeds();
    }

    /// Starts all that is worth it now, and returns the time of the next event.
    fn start_jobs(&mut self) -> Option<f64> {
        self.admit();
        while let Some(link) = self.alarms.pop_due(self.now) {
            self.put_on_agenda(link);
        }
        while self.cap_opens_at() <= self.now
            && let Some(Reverse((_, link))) = self.agenda.pop()
        {
            self.desks[link as usize].is_on_agenda = false;
            if let Some(job) = self.choose(link) {
                self.start(job);
            }
        }
        let cap =
            (!self.agenda.is_empty()).then(|| self.cap_opens_at()).filter(|at| at.is_finite());
        let times =
            [self.execution.next_finish(), self.readiness.next_time(), self.alarms.earliest(), cap];
        times.into_iter().flatten().reduce(f64::min)
    }

    fn cap_opens_at(&self) -> f64 {
        let resources = self.transfers.resources;
        if !resources.is_capped() {
            return 0.0;
        }
        self.slots.open_at(resources.count() as u32 - 1, self.least_overhead)
    }

    /// Queues the jobs that have become ready. One of length 0 needs nothing, and is done at once.
    fn admit(&mut self) {
        let mut ready = Vec::new();
        while let Some(job) = self.readiness.pop(self.now) {
            if self.transfers.jobs.length()[job as usize] > 0 {
                ready.push(self.entry(job));
            } else {
                self.plan.start[job as usize] = self.now;
                self.plan.finish[job as usize] = self.now;
                self.readiness.on_finish(job, self.now);
            }
        }
        ready.sort_unstable();
        let mut changed = Vec::new();
        for &waiting in &ready {
            for link in self.desks_of(waiting.job) {
                let queue = &mut self.desks[link as usize].queue;
                queue.insert(waiting);
                if queue.front(CHOICE).last().is_some_and(|last| waiting <= *last) {
                    changed.push(link);
                }
            }
        }
        for link in changed {
            self.reprice(link);
            self.put_on_agenda(link);
        }
    }

    /// The best of a link's first jobs, if any is worth starting.
    fn choose(&mut self, link: u32) -> Option<u32> {
        let first = *self.desks[link as usize].queue.front(1).first()?;
        let (now, has_bandwidth) = (self.now, link as usize + 1 < self.desks.len());
        if has_bandwidth {
            let opens = self.slots.open_at(link, self.least_overhead);
            if opens > now {
                self.set_alarm(link, opens);
                return None;
            }
        }
        let slack = self.reprice(link);
        if has_bandwidth && !self.links.wants(link, &self.candidate(first.job), now) {
            return None;
        }
        let (mut best, mut most, mut alarm) = (None, 0.0, f64::INFINITY);
        let mut place = 0;
        while let Some(&Waiting { job, handicap, .. }) =
            self.desks[link as usize].queue.front(CHOICE).get(place)
        {
            if !self.plan.start[job as usize].is_nan() {
                self.desks[link as usize].queue.remove(place);
                continue;
            }
            place += 1;
            let candidate = self.candidate(job);
            let opens = self.slots.all_open_at(job, candidate.overhead);
            if opens > now {
                alarm = alarm.min(opens);
                continue;
            }
            let distance = f64::from(f32::from_bits(handicap) - f32::from_bits(first.handicap));
            let value = if has_bandwidth { self.links.value(&candidate, now) } else { 1.0 };
            let value = value / (1.0 + self.recipe.order * distance);
            if value > most {
                (best, most) = (Some(job), value);
            }
        }
        if best.is_none() {
            let is_ample = slack > LEAST_SLACK * self.recipe.due && now + 0.5 * slack > now;
            self.set_alarm(link, if is_ample { alarm.min(now + 0.5 * slack) } else { alarm });
            self.look_further(link, first.job);
        }
        best
    }

    /// A hub's first jobs may all wait for one busy link, while other links have jobs for it.
    fn look_further(&mut self, link: u32, first: u32) {
        for _ in 0..ASKED {
            let held_up = &mut self.desks[link as usize].held_up;
            let Some(&(other, _)) = held_up.front().filter(|entry| entry.1 < self.now) else {
                break;
            };
            held_up.pop_front();
            self.desks[other as usize].is_held_up = false;
            self.put_on_agenda(other);
        }
        let waiting = self.entry(first);
        for other in self.desks_of(first) {
            let last_seen = self.desks[other as usize].queue.front(CHOICE).last();
            if last_seen.is_some_and(|last| *last < waiting)
                && !std::mem::replace(&mut self.desks[link as usize].is_held_up, true)
            {
                self.desks[other as usize].held_up.push_back((link, self.now));
            }
        }
    }

    fn start(&mut self, job: u32) {
        let start = self.execution.start_flowing(job, self.now);
        self.plan.start[job as usize] = start;
        self.slots.take(job, start);
        self.links.on_start(&self.candidate(job), self.now);
        let waiting = self.entry(job);
        for link in self.desks_of(job) {
            // A job that is far back in a queue stays there until it comes to the front.
            let queue = &mut self.desks[link as usize].queue;
            if let Ok(place) = queue.front(FRONT).binary_search(&waiting) {
                queue.remove(place);
            }
            while queue.front(1).iter().any(|it| !self.plan.start[it.job as usize].is_nan()) {
                queue.remove(0);
            }
        }
        self.update_desks(job);
        self.follow_speeds();
    }

    /// After a job has started or finished.
    fn update_desks(&mut self, job: u32) {
        for &link in &self.transfers.network.links[job as usize] {
            self.links.set_load(link, self.execution.shares().load(link), self.now);
        }
        for link in self.desks_of(job) {
            self.reprice(link);
            self.put_on_agenda(link);
        }
    }

    fn follow_speeds(&mut self) {
        while let Some(job) = self.execution.changes().pop() {
            for &link in &self.transfers.network.links[job as usize] {
                if self.links.set_load(link, self.execution.shares().load(link), self.now) {
                    self.put_on_agenda(link);
                }
            }
        }
    }

    /// Returns the link's slack.
    fn reprice(&mut self, link: u32) -> f64 {
        if link as usize + 1 == self.desks.len() {
            return f64::INFINITY;
        }
        let first = self.desks[link as usize].queue.front(1).first();
        let first_key = first.map_or(0.0, |first| f32::from_bits(first.handicap));
        self.links.reprice(link, first_key, self.slots.free(link), self.now)
    }

    fn put_on_agenda(&mut self, link: u32) {
        let desk = &mut self.desks[link as usize];
        if let Some(first) = desk.queue.front(1).first()
            && !std::mem::replace(&mut desk.is_on_agenda, true)
        {
            self.agenda.push(Reverse((first.handicap, link)));
        }
    }

    fn set_alarm(&mut self, link: u32, time: f64) {
        let alarm = &mut self.desks[link as usize].alarm;
        if time.is_finite() && (*alarm <= self.now || time < *alarm) {
            *alarm = time;
            self.alarms.set(time, link);
        }
    }

    fn desks_of(&self, job: u32) -> impl Iterator<Item = u32> + use<'a> {
        let links = &self.transfers.network.links[job as usize];
        links.iter().copied().chain(links.is_empty().then_some(self.desks.len() as u32 - 1))
    }

    fn entry(&self, job: u32) -> Waiting {
        Waiting { handicap: self.keys[job as usize].to_bits(), job, watched: 0 }
    }

    #[inline]
    fn candidate(&self, job: u32) -> Candidate<'a> {
        let (network, job) = (self.transfers.network, job as usize);
        Candidate {
            links: &network.links[job],
            size: network.size[job],
            top_speed: network.top_speed[job],
            overhead: network.overhead[job],
            worth: f64::from(self.worth[job]),
            key: self.keys[job],
        }
    }
}
