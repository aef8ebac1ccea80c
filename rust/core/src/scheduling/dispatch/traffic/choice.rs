//! Which job a link would start now.

use super::Traffic;

/// So many of a link's waiting jobs are looked at.
const WINDOW: usize = 32;
/// A link has bandwidth to spare if this part of it is unused.
const SPARE: f64 = 0.15;
/// A link carries at most so many more jobs than at its planned peak, however slow it turns out to be.
const EXTRA_JOBS: usize = 2;
/// A job may find more data ahead of it than in the plan, by this part of its own size.
const EXTRA_DATA: f64 = 0.25;
/// A bottleneck goes this many places down its queue to avoid one job on the other links.
const PLACES_PER_JOB: f64 = 2.0;
/// Amounts of data that differ by this part are equal but for rounding.
const ROUNDING: f64 = 1e-6;

/// The rank of a job to start, or else when to look again.
pub type Choice = Result<u32, f64>;

impl Traffic {
    pub(super) fn choose(&mut self, link: u32, now: f64) -> Choice {
        let queue = &self.queues[link as usize];
        if link == self.links.count() {
            let is_due = |&rank: &u32| self.is_due[rank as usize];
            return queue.first().copied().filter(is_due).ok_or(f64::INFINITY);
        }
        let mut wake = self.links.update_outlook(link, now);
        if !self.has_slot(link) || queue.is_empty() {
            return Err(wake);
        }
        for &rank in queue.iter().take(WINDOW).take_while(|&&rank| self.is_due[rank as usize]) {
            match self.fits_at(rank, now) {
                time if time <= now && self.leaves_time_for_all(rank, now) => return Ok(rank),
                time if time <= now => {}
                time => wake = wake.min(time),
            }
        }
        if self.is_on_plan || self.links.spare(link) < SPARE {
            return Err(wake);
        }
        match self.links.slack(link, now) {
            Some(slack) => Err(wake.min(now + slack)),
            None => self.filler(link, now).ok_or(wake),
        }
    }

    /// When the job will find, on each link, spare bandwidth or no more company than in the plan.
    /// A later time holds only as long as the speeds do.
    fn fits_at(&self, rank: u32, now: f64) -> f64 {
        let (job, links) = (self.order.jobs[rank as usize], &self.links);
        let planned = &self.planned.company[links.network.links.range(job as usize)];
        let (size, mut time) = (links.size(job), now);
        for (&link, planned) in links.network.links[job as usize].iter().zip(planned) {
            if !self.has_room(link) {
                return f64::INFINITY;
            }
            if self.is_on_plan || links.spare(link) >= SPARE {
                continue;
            }
            let allowed = links.line.slowdown * planned.data + EXTRA_DATA * size;
            let (mut excess, mut speed, mut next_drop) = (-allowed, 0.0, f64::INFINITY);
            for flow in links.flows(link) {
                let left = links.left(flow, now);
                // A larger job that started out of turn does not keep this one waiting.
                if left > size && self.order.ranks[flow.job as usize] > rank {
                    continue;
                }
                excess += left.min(size);
                if left > size * (1.0 + ROUNDING) {
                    next_drop = next_drop.min((left - size) / flow.speed);
                } else if left > 0.0 {
                    speed += flow.speed;
                }
            }
            if excess > ROUNDING * size {
                time = time.max(now + next_drop.min(excess / speed));
            }
        }
        time
    }

    fn has_room(&self, link: u32) -> bool {
        let most = self.planned.most_jobs[link as usize] + EXTRA_JOBS;
        self.has_slot(link) && self.links.gauge.on_link(link).len() < most
    }

    /// A job that puts a bottleneck's spare bandwidth to use, whether or not its turn has come.
    fn filler(&self, link: u32, now: f64) -> Option<u32> {
        let links = &self.links;
        let mut best = None;
        for (place, &rank) in self.queues[link as usize].iter().take(WINDOW).enumerate() {
            let needed = &links.network.links[self.order.jobs[rank as usize] as usize];
            if !needed.iter().all(|&link| self.has_room(link))
                || !self.leaves_time_for_all(rank, now)
            {
                continue;
            }
            let others = needed.iter().filter(|&&other| other != link);
            let crowd =
                |&other: &u32| (1.0 - links.spare(other)) * links.gauge.on_link(other).len() as f64;
            let harm = place as f64 + PLACES_PER_JOB * others.map(crowd).sum::<f64>();
            if best.is_none_or(|(least, _)| harm < least) {
                best = Some((harm, rank));
            }
        }
        best.map(|(_, rank)| rank)
    }
}
