//! Which job starts next, where jobs share bandwidth and the plan decides what overlaps.
//!
//! A job that is due starts when its links carry no more than they did at its start in the plan
//! (`company`). What they carry is estimated (`gauge`), at the speed seen so far. A link
//! with so much work left that it decides the end is a *bottleneck* (`links`). It does not wait:
//! before its bandwidth falls idle, it starts a job out of turn (`choice`).

mod choice;
mod closing;
mod company;
mod gauge;
mod links;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use self::company::PlannedCompany;
use self::links::Loads;
use super::SpeedFit;
use super::baseline::{Baseline, Order};
use super::pace::Pace;
use super::windows::Closing;
use crate::scheduling::model::{Contention, Network, Resources};
use crate::scheduling::simulate::Calendar;

/// All links are surveyed after one finish for each so many of them.
const LINKS_PER_FINISH: u32 = 16;

/// Jobs wait by rank. One more queue than there are links holds the jobs that have no link.
#[derive(Debug, Clone)]
pub struct Traffic {
    order: Order,
    resources: Arc<Resources>,
    planned: Arc<PlannedCompany>,
    links: Loads,
    queues: Vec<BTreeSet<u32>>,
    /// By rank: whether the job is no longer held back.
    is_due: Vec<bool>,
    /// The links to look at, each with a rank that is no worse than that of its choice.
    agenda: BTreeSet<(u32, u32)>,
    /// When to look at each link again.
    wakes: Calendar,
    /// Whether all has gone as planned so far.
    is_on_plan: bool,
    finishes_until_survey: u32,
    closing: Option<Closing>,
}

impl Traffic {
    pub fn new(
        plan: &Baseline,
        network: &Arc<Network>,
        order: &Order,
        planned: &Arc<PlannedCompany>,
        pace: &Pace,
    ) -> Self {
        let Contention::Resources(resources) = plan.jobs.contention() else {
            unreachable!("links are resources")
        };
        let mut links = Loads::new(network, plan, pace);
        let inherited = (0..plan.start.len() as u32).filter(|&job| plan.running[job as usize]);
        inherited.for_each(|job| links.start(job, 0.0));
        links.survey(0.0);
        Self {
            order: order.clone(),
            resources: Arc::clone(resources),
            planned: Arc::clone(planned),
            queues: vec![BTreeSet::new(); links.count() as usize + 1],
            is_due: vec![false; plan.start.len()],
            agenda: BTreeSet::new(),
            wakes: Calendar::default(),
            is_on_plan: !plan.running.contains(&true) && !plan.completed.contains(&true),
            finishes_until_survey: 0,
            closing: None,
            links,
        }
    }

    /// Lets a job that is ready wait on its links.
    pub fn enqueue(&mut self, job: u32) {
        let rank = self.order.ranks[job as usize];
        self.for_queues(job, |queue| _ = queue.insert(rank));
    }

    /// Ends the hold of a job that was enqueued.
    pub fn offer(&mut self, job: u32) {
        self.is_due[self.order.ranks[job as usize] as usize] = true;
        self.for_queues(job, |_| {});
    }

    /// Forgets a job that is not running, and will never start.
    pub fn withdraw(&mut self, job: u32) {
        self.dequeue(job);
        self.links.count_unstarted(job, -1.0);
        self.leave_plan();
    }

    /// The best job that may start now.
    pub fn best(&mut self, now: f64) -> Option<u32> {
        self.links.gauge.advance(now);
        while let (time, link) = self.wakes.first()
            && time <= now
        {
            self.wakes.set(link, f64::INFINITY);
            self.agenda.insert((0, link));
        }
        let cap = self.resources.slots().last().filter(|_| self.resources.is_capped());
        if cap.is_some_and(|&cap| self.links.gauge.running() >= cap as usize) {
            return None;
        }
        loop {
            while let Some(job) = self.links.gauge.changed.pop() {
                self.for_queues(job, |_| {});
            }
            let (least, link) = self.agenda.pop_first()?;
            match self.choose(link, now) {
                Ok(rank) => {
                    self.agenda.insert((rank, link));
                    if rank <= least {
                        return Some(self.order.jobs[rank as usize]);
                    }
                }
                Err(wake) => self.wakes.set(link, wake.max(now.next_up())),
            }
        }
    }

    /// When to ask again, after `best` has found no job.
    pub fn wake_at(&self) -> Option<f64> {
        let wake = Some(self.wakes.first().0).filter(|time| time.is_finite());
        wake.into_iter().chain(self.links.gauge.next_change()).reduce(f64::min)
    }

    pub fn start(&mut self, job: u32, now: f64) {
        self.dequeue(job);
        self.links.start(job, now + self.links.network.overhead[job as usize]);
    }

    /// Ends a running job that is done. Returns the time that its data should have taken at top
    /// speed, and what it did take.
    pub fn finish(&mut self, job: u32, now: f64) -> (f64, f64) {
        let sent = self.links.stop(job, now);
        self.for_queues(job, |_| {});
        if self.finishes_until_survey == 0 {
            self.finishes_until_survey = self.links.count() / LINKS_PER_FINISH + 1;
            self.links.survey(now);
            let hurries = |&link: &u32| self.links.slack(link, now).is_none();
            self.agenda.extend((0..self.links.count()).filter(hurries).map(|link| (0, link)));
        }
        self.finishes_until_survey -= 1;
        let (network, job) = (&self.links.network, job as usize);
        let size = if network.links[job].is_empty() { 0.0 } else { network.size[job] };
        (size / network.top_speed[job], sent / network.top_speed[job])
    }

    /// Takes the fit of what `finish` has returned so far.
    pub fn learn(&mut self, fit: &SpeedFit) {
        self.links.learn(fit);
    }

    /// Ends a running job that is not done.
    pub fn interrupt(&mut self, job: u32, now: f64) {
        self.links.stop(job, now);
        self.links.count_unstarted(job, 1.0);
        self.for_queues(job, |_| {});
        self.leave_plan();
    }

    /// From now on, bottlenecks start jobs out of turn.
    pub fn leave_plan(&mut self) {
        if std::mem::take(&mut self.is_on_plan) {
            self.agenda.extend((0..self.links.count()).map(|link| (0, link)));
        }
    }

    /// The data that a running job has sent, at the speeds of the model.
    pub fn sent(&self, job: u32, now: f64) -> f64 {
        let gauge = &self.links.gauge;
        gauge.flow(gauge.number(job)).sent(now)
    }

    /// The time that a running job takes at the mean speed that the model has given it, if any.
    pub fn time_at_its_share(&self, job: u32, now: f64) -> Option<f64> {
        let (gauge, network) = (&self.links.gauge, &self.links.network);
        let flow = gauge.flow(gauge.number(job));
        let speed =
            if now > flow.begins { flow.sent(now) / (now - flow.begins) } else { flow.speed };
        (speed > 0.0).then(|| network.overhead[job as usize] + network.size[job as usize] / speed)
    }

    fn has_slot(&self, link: u32) -> bool {
        self.links.gauge.on_link(link).len() < self.resources.slots()[link as usize] as usize
    }

    pub fn dequeue(&mut self, job: u32) {
        let rank = self.order.ranks[job as usize];
        self.for_queues(job, |queue| _ = queue.remove(&rank));
    }

    /// Changes each queue of a job, and puts it on the agenda.
    fn for_queues(&mut self, job: u32, mut change: impl FnMut(&mut BTreeSet<u32>)) {
        let (links, none) = (&self.links.network.links[job as usize], [self.links.count()]);
        for &link in if links.is_empty() { &none } else { links } {
            change(&mut self.queues[link as usize]);
            self.agenda.insert((0, link));
        }
    }
}
