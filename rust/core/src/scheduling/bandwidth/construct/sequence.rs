//! A plan written down so that a small change leads to a similar plan.
//!
//! Start times would not do, since a job that moves shifts all the finishes after it. A *sequence*
//! says only in which order the jobs' data begins to flow, and how much company each job accepts.

use super::openings::Openings;
use super::{Timing, Transfers, after};
use crate::lists::Lists;
use crate::scheduling::model::Network;
use crate::scheduling::simulate::{Execution, SharedBandwidth};

/// Spare bandwidth that is short of a job's speed by this part counts as enough.
const NEGLIGIBLE: f64 = 1e-9;

#[derive(Debug, Clone)]
pub struct Sequence {
    /// Jobs that share a link begin to flow in this order.
    pub order: Vec<u32>,
    /// For each link of each job, how many others may be flowing there when it begins. A link that
    /// can give the job its top speed takes it in any company.
    pub company: Vec<u32>,
}

impl Sequence {
    /// The sequence that `plan` follows.
    pub fn of(Transfers { jobs, network, .. }: Transfers<'_>, plan: &Timing) -> Self {
        let begin = |job: u32| plan.start[job as usize] + network.overhead[job as usize];
        let mut order: Vec<_> = (0..jobs.len() as u32).collect();
        order.sort_by(|&a, &b| begin(a).total_cmp(&begin(b)));
        let order = jobs.in_topological(&order).to_vec();
        let mut company = vec![0; network.links.items().len()];
        let mut finishes = vec![Vec::new(); network.bandwidth.len()];
        for &job in &order {
            for at in network.links.range(job as usize) {
                let flowing = &mut finishes[network.links.items()[at] as usize];
                flowing.retain(|&finish| finish > begin(job) * (1.0 + 4.0 * f64::EPSILON));
                company[at] = flowing.len() as u32;
                flowing.push(plan.finish[job as usize]);
            }
        }
        Self { order, company }
    }

    /// Lets each job flow as soon as the sequence allows. There may be no plan if a job comes
    /// before one that it waits for. Adds to `looks` how often a waiting job was looked at.
    pub fn play(&self, transfers: Transfers<'_>, looks: &mut u64) -> Option<Timing> {
        let mut player = Player::new(transfers, self);
        while let Some(next) = player.start_jobs() {
            *looks += player.next.len() as u64;
            player.take_finishes(next);
        }
        player.plan.finish.iter().all(|finish| !finish.is_nan()).then_some(player.plan)
    }
}

/// As in a pass, the clock is at the moment when a job's data begins to flow.
struct Player<'a> {
    transfers: Transfers<'a>,
    sequence: &'a Sequence,
    execution: SharedBandwidth<&'a Network>,
    slots: Openings<'a>,
    /// For each link, the places of its jobs in the order, and how many of them have begun.
    queues: Lists,
    begun: Vec<u32>,
    flowing: Vec<u32>,
    /// By place: on how many links the job is not yet the next.
    behind: Vec<u32>,
    /// The places of the jobs that are next on all their links, rising.
    next: Vec<u32>,
    plan: Timing,
    now: f64,
}

impl<'a> Player<'a> {
    fn new(transfers: Transfers<'a>, sequence: &'a Sequence) -> Self {
        let Transfers { network, origin, .. } = transfers;
        let links = network.bandwidth.len();
        let links_by_place = sequence.order.iter().map(|&job| links_of(transfers, job));
        let entries = (links_by_place.clone().zip(0..))
            .flat_map(|(links, place)| links.iter().map(move |&link| (link, place)));
        let queues = Lists::group(links, entries);
        let mut behind: Vec<_> = links_by_place.map(|links| links.len() as u32).collect();
        queues.iter().filter_map(<[u32]>::first).for_each(|&place| behind[place as usize] -= 1);
        Self {
            transfers,
            sequence,
            execution: SharedBandwidth::new(network, origin),
            slots: Openings::new(transfers),
            queues,
            begun: vec![0; links],
            flowing: vec![0; links],
            next: (0..behind.len() as u32).filter(|&place| behind[place as usize] == 0).collect(),
            behind,
            plan: Timing::empty(sequence.order.len()),
            now: origin,
        }
    }

    fn take_finishes(&mut self, now: f64) {
        self.now = now;
        while let Some(job) = self.execution.pop_finished(now) {
            self.plan.finish[job as usize] = now;
            self.slots.give_back(job, now);
            for &link in links_of(self.transfers, job) {
                self.flowing[link as usize] -= 1;
            }
        }
    }

    /// Starts all that may start now, and returns the time of the next event.
    fn start_jobs(&mut self) -> Option<f64> {
        let (mut at, mut wake) = (0, f64::INFINITY);
        while let Some(&place) = self.next.get(at) {
            let job = self.sequence.order[place as usize];
            let opens = self.opens_at(job);
            if opens <= self.now {
                self.next.remove(at);
                self.start(job);
            } else {
                (at, wake) = (at + 1, wake.min(opens));
            }
        }
        let next = self.execution.next_finish().map_or(wake, |finish| finish.min(wake));
        next.is_finite().then_some(next)
    }

    /// When the job may begin to flow. It is infinite if another must finish first.
    #[inline]
    fn opens_at(&self, job: u32) -> f64 {
        let Transfers { jobs, network, release, .. } = self.transfers;
        let (at, links) = (job as usize, links_of(self.transfers, job));
        let takes_it = |(&link, &company): (&u32, &u32)| {
            let spare = || network.bandwidth[link as usize] - self.execution.shares().load(link);
            self.flowing[link as usize] <= company
                || spare() >= (1.0 - NEGLIGIBLE) * network.top_speed[at]
        };
        let finishes = jobs.predecessors(job).iter().map(|&other| self.plan.finish[other as usize]);
        if !links.iter().zip(&self.sequence.company[network.links.range(at)]).all(takes_it)
            || finishes.clone().any(f64::is_nan)
        {
            return f64::INFINITY;
        }
        let ready = finishes.fold(release[at], f64::max);
        if jobs.length()[at] == 0 {
            return ready;
        }
        let overhead = network.overhead[at];
        after(ready, overhead).max(self.slots.all_open_at(links, overhead))
    }

    fn start(&mut self, job: u32) {
        let at = job as usize;
        if self.transfers.jobs.length()[at] == 0 {
            (self.plan.start[at], self.plan.finish[at]) = (self.now, self.now);
            return;
        }
        self.plan.start[at] = self.execution.start_flowing(job, self.now);
        self.slots.take(job, self.plan.start[at]);
        for link in links_of(self.transfers, job).iter().map(|&link| link as usize) {
            self.flowing[link] += 1;
            self.begun[link] += 1;
            if let Some(&place) = self.queues[link].get(self.begun[link] as usize) {
                self.behind[place as usize] -= 1;
                if self.behind[place as usize] == 0 {
                    self.next.insert(self.next.partition_point(|&other| other < place), place);
                }
            }
        }
    }
}

/// A job of length 0 needs nothing.
#[inline]
fn links_of(Transfers { jobs, network, .. }: Transfers<'_>, job: u32) -> &[u32] {
    if jobs.length()[job as usize] > 0 { &network.links[job as usize] } else { &[] }
}
