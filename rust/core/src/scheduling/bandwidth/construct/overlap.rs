//! Plays the jobs under sharing, and starts each when its links gain from it.
//!
//! The clock is at the moment when a job's data begins to flow, and the job's start lies one
//! overhead before. So the choice is made with the true speeds, and an overhead leaves no link idle.
//!
//! A job waits in the queue of each of its links. A link on which something has changed goes on the
//! *agenda*, and when its turn comes it starts the best of its first few jobs, if any is worth it.

use super::agenda::Agenda;
use super::candidate::Candidate;
use super::choice::MOST_LOOKS;
use super::links::Links;
use super::openings::Openings;
use super::queues::LinkQueues;
use super::{Ranking, Recipe, Timing, Transfers};
use crate::control::Control;
use crate::scheduling::model::Network;
use crate::scheduling::search::switches::is_on;
use crate::scheduling::simulate::{Execution, Readiness, SharedBandwidth};

/// Where most links are shared, an event changes speeds all over the network. So jobs take bandwidth
/// from others only while the simulation has looked at no more flows than this, and this for each job.
const FREE_VISITS: u64 = 100_000;
const VISITS_PER_JOB: u64 = 150;

pub(super) struct Overlap<'a> {
    transfers: Transfers<'a>,
    execution: SharedBandwidth<&'a Network>,
    readiness: Readiness<f64>,
    plan: Timing,
    allowed_visits: u64,
    pub recipe: &'a Recipe,
    pub jobs: Vec<Candidate>,
    pub slots: Openings<'a>,
    pub links: Links<'a>,
    pub queues: LinkQueues,
    /// The waiting jobs that are long enough to cover the overheads of others.
    pub covers: LinkQueues,
    pub agenda: Agenda,
    /// The number of the queue for the jobs that have no link.
    pub no_link: u32,
    pub least_overhead: f64,
    pub now: f64,
    pub looks_further: bool,
}

/// If `control` stops it, the running jobs are played to their end, and the plan lacks the others.
pub fn overlap(
    transfers: Transfers<'_>,
    ranking: &Ranking,
    recipe: &Recipe,
    control: &Control,
) -> Timing {
    let Transfers { jobs, network, origin, .. } = transfers;
    let no_link = network.bandwidth.len();
    let mut state = Overlap {
        transfers,
        execution: SharedBandwidth::new(network, origin),
        readiness: Readiness::by_time(jobs, |job| transfers.flows_from(job, 0.0)),
        plan: Timing::empty(jobs.len()),
        allowed_visits: FREE_VISITS,
        recipe,
        jobs: Candidate::all(transfers, ranking, recipe),
        slots: Openings::new(transfers),
        links: Links::new(transfers, recipe),
        queues: LinkQueues::new(no_link + 1),
        covers: LinkQueues::new(no_link),
        agenda: Agenda::new(no_link + 1),
        no_link: no_link as u32,
        least_overhead: network.overhead.iter().copied().fold(f64::INFINITY, f64::min),
        now: origin,
        looks_further: is_on("looking further"),
    };
    for step in 0_usize.. {
        state.take_finishes();
        let is_stopped = step % 256 == 0 && control.should_stop();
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
            self.finish(job);
            self.slots.give_back(job, self.now);
            self.links.on_finish(&self.jobs[job as usize]);
            self.update_links(job);
        }
        self.follow_speeds();
    }

    /// Starts all that is worth it now, and returns the time of the next event.
    fn start_jobs(&mut self) -> Option<f64> {
        self.admit();
        while let Some(link) = self.agenda.pop_alarm(self.now) {
            self.put_on_agenda(link);
        }
        while self.slots.cap_open_at(self.least_overhead) <= self.now
            && let Some(link) = self.agenda.pop()
        {
            if let Some(job) = self.choose(link) {
                let job = self.cover_instead_of(job).unwrap_or(job);
                self.start(job);
                self.put_on_agenda(link);
            }
        }
        let cap = Some(self.slots.cap_open_at(self.least_overhead));
        let cap = cap.filter(|time| time.is_finite() && !self.agenda.is_empty());
        let times = [
            self.execution.next_finish(),
            self.readiness.next_time(),
            self.agenda.next_alarm(),
            cap,
        ];
        times.into_iter().flatten().reduce(f64::min)
    }

    /// Queues the jobs that have become ready. One of length 0 needs nothing, and is done at once.
    fn admit(&mut self) {
        let mut ready = Vec::new();
        while let Some(job) = self.readiness.pop(self.now) {
            if self.transfers.jobs.length()[job as usize] > 0 {
                ready.push(u64::from(self.jobs[job as usize].key.to_bits()) << 32 | u64::from(job));
            } else {
                self.plan.start[job as usize] = self.now;
                self.finish(job);
            }
        }
        ready.sort_unstable();
        for job in ready.into_iter().map(|key_and_job| key_and_job as u32) {
            for link in self.queues_of(job) {
                self.queues.insert(link, job, &self.jobs);
                if link != self.no_link && self.links.is_cover(link, &self.jobs[job as usize]) {
                    self.covers.insert(link, job, &self.jobs);
                }
                if !self.queues.is_behind(link, MOST_LOOKS, job, &self.jobs) {
                    self.reprice(link);
                    self.put_on_agenda(link);
                }
            }
        }
    }

    fn start(&mut self, job: u32) {
        let start = self.execution.start_flowing(job, self.now);
        self.plan.start[job as usize] = start;
        self.jobs[job as usize].has_started = true;
        self.slots.take(job, start);
        self.allowed_visits += VISITS_PER_JOB;
        self.links.may_crowd = self.execution.shares().visits() <= self.allowed_visits;
        self.links.on_start(&self.jobs[job as usize], self.now);
        self.update_links(job);
        self.follow_speeds();
    }

    fn finish(&mut self, job: u32) {
        let Self { transfers, now, .. } = *self;
        self.plan.finish[job as usize] = now;
        let entry = |next| (transfers.flows_from(next, now), next);
        self.readiness.on_finish(transfers.jobs.successors(job), entry);
    }

    /// After a job has started or finished.
    fn update_links(&mut self, job: u32) {
        for &link in &self.jobs[job as usize].links {
            self.links.set_load(link, self.execution.shares().load(link), self.now);
        }
        for link in self.queues_of(job) {
            self.reprice(link);
            self.put_on_agenda(link);
        }
    }

    fn follow_speeds(&mut self) {
        while let Some(link) = self.execution.pop_changed_link() {
            if self.links.set_load(link, self.execution.shares().load(link), self.now) {
                self.put_on_agenda(link);
            }
        }
    }

    /// Returns the link's slack.
    pub fn reprice(&mut self, link: u32) -> f64 {
        if link == self.no_link {
            return f64::INFINITY;
        }
        let first_key = self.first_key(link).unwrap_or(0.0);
        self.links.reprice(link, first_key, self.slots.free(link), self.now)
    }

    pub fn put_on_agenda(&mut self, link: u32) {
        if let Some(key) = self.first_key(link) {
            self.agenda.list(link, key);
        }
    }

    #[inline]
    fn first_key(&mut self, link: u32) -> Option<f32> {
        self.queues.get(link, 0, &self.jobs).map(|job| self.jobs[job as usize].key)
    }

    fn queues_of(&self, job: u32) -> impl Iterator<Item = u32> + use<'a> {
        let links = &self.transfers.network.links[job as usize];
        links.iter().copied().chain(links.is_empty().then_some(self.no_link))
    }
}
