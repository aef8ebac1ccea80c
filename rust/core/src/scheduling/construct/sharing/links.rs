//! What it is worth to let a job's data flow now.
//!
//! Each link's time has a price, which rises with the work that it has left. On each of its links
//! a job gains by using spare bandwidth, the more so if the link has no slack before the due time.
//! It loses by slowing the running jobs, unless it is far more urgent than they are, and by going
//! before the first in the link's queue. So one sum weighs overlap against patience.

use super::{Recipe, Transfers};

/// No job takes bandwidth from so many others. It would gain little, and slow the simulation.
const MOST_SHARERS: f64 = 24.0;
/// Spare bandwidth below this part of a job's speed counts as none.
const NEGLIGIBLE: f64 = 1e-9;
/// A link that is late gets up to e to this power times the urgency of one without slack.
const MOST_LATENESS: f64 = 3.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Link {
    bandwidth: f64,
    spare: f64,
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

/// A job that could start.
#[derive(Debug, Clone, Copy)]
pub struct Candidate<'a> {
    pub links: &'a [u32],
    pub size: f64,
    pub top_speed: f64,
    pub overhead: f64,
    pub worth: f64,
    pub key: f32,
}

pub struct Links<'a> {
    links: Vec<Link>,
    recipe: &'a Recipe,
    due: f64,
    /// The most work of any link, which keeps the prices in range.
    unit: f64,
}

impl<'a> Links<'a> {
    pub fn new(transfers: Transfers<'_>, recipe: &'a Recipe) -> Self {
        let Transfers { network, resources, origin, .. } = transfers;
        let idle = |&bandwidth: &f64| Link { bandwidth, spare: bandwidth, ..Link::default() };
        let mut links: Vec<_> = network.bandwidth.iter().map(idle).collect();
        for &resource in resources.needs().items() {
            if let Some(link) = links.get_mut(resource as usize) {
                link.per_slot = 1.0 / f64::from(resources.slots()[resource as usize]);
            }
        }
        for (job, used) in network.links.iter().enumerate() {
            let duration = network.least_duration(job);
            for &link in used {
                links[link as usize].add_work(network.size[job], duration);
            }
        }
        let work = links.iter().map(|link| link.work.max(link.slot_work));
        let unit = work.fold(f64::MIN_POSITIVE, f64::max);
        Self { links, recipe, due: origin + recipe.due, unit }
    }

    #[inline]
    pub fn on_start(&mut self, job: &Candidate<'_>, now: f64) {
        for &link in job.links {
            let link = &mut self.links[link as usize];
            link.add_work(-job.size, -job.duration());
            (link.backlog, link.since) = (link.backlog_at(now) + job.size, now);
            (link.running, link.worth) = (link.running + 1.0, link.worth + job.worth);
        }
    }

    #[inline]
    pub fn on_finish(&mut self, job: &Candidate<'_>) {
        for &link in job.links {
            let link = &mut self.links[link as usize];
            (link.running, link.worth) = (link.running - 1.0, link.worth - job.worth);
            if link.running == 0.0 {
                (link.worth, link.backlog) = (0.0, 0.0);
            }
        }
    }

    /// Records a link's new load, and says whether that has fallen.
    #[inline]
    pub fn set_load(&mut self, link: u32, load: f64, now: f64) -> bool {
        let link = &mut self.links[link as usize];
        (link.backlog, link.since) = (link.backlog_at(now), now);
        let spare = (link.bandwidth - load).max(0.0);
        std::mem::replace(&mut link.spare, spare) + NEGLIGIBLE * link.bandwidth < spare
    }

    /// Brings a link's prices up to date, and returns its slack before the due time.
    #[inline]
    pub fn reprice(&mut self, link: u32, first_key: f32, free_slots: usize, now: f64) -> f64 {
        let (link, recipe) = (&mut self.links[link as usize], self.recipe);
        let work = link.work.max(link.slot_work).max(0.0) + link.backlog_at(now) / link.bandwidth;
        let part = ((work / self.unit) as f32).max(1e-4);
        link.price = f64::from(part.powf(recipe.favor as f32)) / link.bandwidth;
        let left = (self.due - now).max(f64::MIN_POSITIVE);
        let lateness = ((work / left - 1.0) / recipe.caution).min(MOST_LATENESS);
        let is_pressed = left.is_finite() && lateness > -10.0;
        link.urgency = 1.0 + if is_pressed { recipe.urgency * lateness.exp() } else { 0.0 };
        link.slot_pressure = (link.slot_work / work).min(1.0).max(0.0).powi(2);
        (link.first_key, link.per_free_slot) = (first_key, 1.0 / free_slots.max(1) as f64);
        left - work
    }

    /// Whether the link itself would gain from the job, if that were first in its queue.
    #[inline]
    pub fn wants(&self, link: u32, job: &Candidate<'_>, now: f64) -> bool {
        let link = &self.links[link as usize];
        let speed = job.top_speed.min(link.share());
        link.spare > 0.01 * link.bandwidth && link.running < MOST_SHARERS
            || self.gain(link, job, speed, now) > 0.0
    }

    /// The gain per unit of time from starting the job.
    #[inline]
    pub fn value(&self, job: &Candidate<'_>, now: f64) -> f64 {
        let links = job.links.iter().map(|&link| &self.links[link as usize]);
        let speed = links.clone().map(Link::share).fold(job.top_speed, f64::min);
        let on_link = |link: &Link| {
            // Where there is room for many, a job is not in the way of the first.
            let tightness = (speed / link.spare).min(1.0).max(link.per_free_slot);
            let disorder = f64::from(job.key - link.first_key) * tightness;
            link.price * (self.gain(link, job, speed, now) - self.recipe.patience * disorder)
        };
        speed * links.map(on_link).sum::<f64>()
    }

    #[inline]
    fn gain(&self, link: &Link, job: &Candidate<'_>, speed: f64, now: f64) -> f64 {
        if link.spare >= (1.0 - NEGLIGIBLE) * speed || job.size == 0.0 {
            return link.urgency;
        }
        if link.running >= MOST_SHARERS {
            return f64::NEG_INFINITY;
        }
        let mut filled = link.spare / speed;
        if link.slot_pressure > 0.0 {
            filled += (1.0 - filled) * link.slot_pressure * job.overhead / job.duration();
        }
        let backlog = link.backlog_at(now);
        let mut harm = self.recipe.crowding * link.running.min(backlog / job.size);
        let (own, theirs) = (job.worth * backlog, link.worth.max(1e-9 * job.worth) * job.size);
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

    /// About the speed that one more job would get.
    #[inline]
    fn share(&self) -> f64 {
        self.spare.max(self.bandwidth / (self.running + 1.0))
    }
}

impl Candidate<'_> {
    #[inline]
    fn duration(&self) -> f64 {
        self.overhead + self.size / self.top_speed
    }
}
