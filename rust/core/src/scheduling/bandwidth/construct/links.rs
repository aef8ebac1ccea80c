//! What it is worth to let a job's data flow now.
//!
//! Each link's time has a price, which rises with the work that it has left. On each of its links
//! a job gains by using spare bandwidth, the more so if the link has no slack before the due time.
//! It loses by slowing the running jobs, unless it is far more urgent than they are, and by going
//! before the first in the link's queue. So one sum weighs overlap against patience.

use super::candidate::Candidate;
use super::{Recipe, Transfers};
use crate::scheduling::search::switches::is_on;

/// No job takes bandwidth from so many others. It would gain little, and slow the simulation.
const MOST_SHARERS: f64 = 24.0;
/// Spare bandwidth below this part of a job's speed counts as none.
const NEGLIGIBLE: f64 = 1e-9;
/// A link looks for a job if this part of its bandwidth is spare, or less if it is urgent.
const WORTH_A_LOOK: f64 = 0.2;
/// A link that is late gets up to e to this power times the urgency of one without slack.
const MOST_LATENESS: f64 = 3.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Link {
    bandwidth: f64,
    spare: f64,
    /// The least spare bandwidth since the link was last priced.
    least_spare: f64,
    has_slack: bool,
    /// The price of a unit of data, and the factor on gains that the due time asks for.
    price: f64,
    urgency: f64,
    /// The number of running jobs, their worth, and the data that they had left at `since`.
    running: f64,
    worth: f64,
    backlog: f64,
    since: f64,
    /// The time that the jobs that have not started need of the bandwidth, and of the slots.
    work: f64,
    slot_work: f64,
    /// One over the number of slots, and over the number of free ones.
    per_slot: f64,
    per_free_slot: f64,
    /// How near the slots are to being the link's bottleneck, up to 1.
    slot_pressure: f64,
    /// The key of the first job in the queue.
    first_key: f32,
}

pub struct Links<'a> {
    states: Vec<Link>,
    recipe: &'a Recipe,
    due: f64,
    has_covers: bool,
    /// The most work of any link, which keeps the prices in range.
    unit: f64,
    /// Whether a job may take bandwidth from others.
    pub may_crowd: bool,
}

impl<'a> Links<'a> {
    pub fn new(transfers: Transfers<'_>, recipe: &'a Recipe) -> Self {
        let Transfers { network, origin, .. } = transfers;
        let idle = |(&bandwidth, slots): (&f64, u32)| {
            let per_slot = if slots == u32::MAX { 0.0 } else { 1.0 / f64::from(slots) };
            Link { bandwidth, spare: bandwidth, per_slot, ..Link::default() }
        };
        let mut links: Vec<_> = network.bandwidth.iter().zip(transfers.slots()).map(idle).collect();
        for (job, used) in network.links.iter().enumerate() {
            let duration = network.least_duration(job);
            for &link in used {
                links[link as usize].add_work(network.size[job], duration);
            }
        }
        let has_covers = recipe.due.is_finite() && is_on("covers");
        let work = links.iter().map(|link| link.work.max(link.slot_work));
        let unit = work.fold(f64::MIN_POSITIVE, f64::max);
        Self { states: links, recipe, due: origin + recipe.due, has_covers, unit, may_crowd: true }
    }

    #[inline]
    pub fn on_start(&mut self, job: &Candidate, now: f64) {
        for &link in &job.links {
            let link = &mut self.states[link as usize];
            link.add_work(-job.size, -job.duration());
            (link.backlog, link.since) = (link.backlog_at(now) + job.size, now);
            (link.running, link.worth) = (link.running + 1.0, link.worth + f64::from(job.worth));
        }
    }

    #[inline]
    pub fn on_finish(&mut self, job: &Candidate) {
        for &link in &job.links {
            let link = &mut self.states[link as usize];
            (link.running, link.worth) = (link.running - 1.0, link.worth - f64::from(job.worth));
            if link.running == 0.0 {
                (link.worth, link.backlog) = (0.0, 0.0);
            }
        }
    }

    /// Records a link's new load, and says whether that has fallen enough for another look.
    #[inline]
    pub fn set_load(&mut self, link: u32, load: f64, now: f64) -> bool {
        let link = &mut self.states[link as usize];
        (link.backlog, link.since) = (link.backlog_at(now), now);
        link.spare = (link.bandwidth - load).max(0.0);
        link.least_spare = link.least_spare.min(link.spare);
        link.spare - link.least_spare > 0.5 * WORTH_A_LOOK * link.bandwidth
    }

    /// Brings a link's prices up to date, and returns its slack before the due time.
    #[inline]
    pub fn reprice(&mut self, link: u32, first_key: f32, free_slots: usize, now: f64) -> f64 {
        let (link, recipe) = (&mut self.states[link as usize], self.recipe);
        let work = link.work.max(link.slot_work).max(0.0) + link.backlog_at(now) / link.bandwidth;
        let part = ((work / self.unit) as f32).max(1e-4);
        link.price = f64::from(part.powf(recipe.favor as f32)) / link.bandwidth;
        let left = (self.due - now).max(f64::MIN_POSITIVE);
        let lateness = ((work / left - 1.0) / recipe.caution).min(MOST_LATENESS);
        let is_pressed = left.is_finite() && lateness > -10.0;
        link.urgency = 1.0 + if is_pressed { recipe.urgency * lateness.exp() } else { 0.0 };
        link.slot_pressure =
            if link.slot_work > 0.0 { (link.slot_work / work).powi(2) } else { 0.0 };
        (link.first_key, link.per_free_slot) = (first_key, 1.0 / free_slots.max(1) as f64);
        (link.least_spare, link.has_slack) = (link.spare, left > work);
        left - work
    }

    /// Whether the link itself would gain from the job, if that were first in its queue.
    #[inline]
    pub fn wants(&self, link: u32, job: &Candidate, now: f64) -> bool {
        let link = &self.states[link as usize];
        let speed = job.top_speed.min(link.share());
        link.spare * link.urgency.min(4.0) > WORTH_A_LOOK * link.bandwidth
            && link.running < MOST_SHARERS
            || self.gain(link, job, speed, now) > 0.0
    }

    /// Whether the link has no slack, and its data would run out before its next slot opens.
    #[inline]
    pub fn needs_cover(&self, link: u32, job: &Candidate, now: f64) -> bool {
        let link = &self.states[link as usize];
        !link.has_slack && link.backlog_at(now) + job.size < self.recipe.reach * link.gap(job)
    }

    #[inline]
    pub fn is_cover(&self, link: u32, job: &Candidate) -> bool {
        let gap = self.states[link as usize].gap(job);
        gap > 0.0 && self.has_covers && job.size >= self.recipe.cover * gap
    }

    /// The gain per unit of time from starting the job.
    #[inline]
    pub fn value(&self, job: &Candidate, patience: f64, now: f64) -> f64 {
        let (mut speed, mut sum) = (job.top_speed, 0.0);
        for &link in &job.links {
            speed = speed.min(self.states[link as usize].share());
        }
        for link in job.links.iter().map(|&link| &self.states[link as usize]) {
            // Where there is room for many, a job is not in the way of the first.
            let tightness =
                if link.spare > speed { (speed / link.spare).max(link.per_free_slot) } else { 1.0 };
            let disorder = f64::from(job.key - link.first_key) * tightness;
            sum += link.price * (self.gain(link, job, speed, now) - patience * disorder);
        }
        speed * sum
    }

    #[inline]
    fn gain(&self, link: &Link, job: &Candidate, speed: f64, now: f64) -> f64 {
        if link.spare >= (1.0 - NEGLIGIBLE) * speed || job.size == 0.0 {
            return link.urgency;
        }
        if link.running >= if self.may_crowd { MOST_SHARERS } else { 1.0 } {
            return f64::NEG_INFINITY;
        }
        let mut filled = link.spare / speed;
        if link.slot_pressure > 0.0 {
            filled += (1.0 - filled) * link.slot_pressure * job.overhead / job.duration();
        }
        let backlog = link.backlog_at(now);
        let mut harm = self.recipe.crowding * link.running.min(backlog / job.size);
        let worth = f64::from(job.worth);
        let (own, theirs) = (worth * backlog, link.worth.max(1e-9 * worth) * job.size);
        if own > theirs {
            harm -= self.recipe.overtaking * f64::from(((own / theirs).min(1e9) as f32).ln());
        }
        filled * link.urgency - (1.0 - filled) * harm
    }
}

impl Link {
    #[inline]
    fn add_work(&mut self, size: f64, duration: f64) {
        self.work += size / self.bandwidth;
        self.slot_work += duration * self.per_slot;
    }

    #[inline]
    fn backlog_at(&self, now: f64) -> f64 {
        (self.backlog - (self.bandwidth - self.spare) * (now - self.since)).max(0.0)
    }

    /// The data that the link could move between two openings of its other slots, if those served
    /// only jobs with this one's overhead and no size. It is 0 without other slots or a limit.
    #[inline]
    fn gap(&self, job: &Candidate) -> f64 {
        let per_other_slot = self.per_slot / (1.0 - self.per_slot);
        if self.per_slot < 1.0 { self.bandwidth * job.overhead * per_other_slot } else { 0.0 }
    }

    /// About the speed that one more job would get.
    #[inline]
    fn share(&self) -> f64 {
        self.spare.max(self.bandwidth / (self.running + 1.0))
    }
}
