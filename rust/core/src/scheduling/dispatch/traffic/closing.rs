//! Whether one more job on its links would carry any job past the close of a window.
//!
//! Two bounds on the time that a job's data takes hold until another job starts on its links, and
//! neither moves later meanwhile. Max-min fairness gives it at least an equal share of each link.
//! And while a link holds it back, that link is full, and no other job there is faster. So it loses
//! at most the time for what the others have left, each counted up to its own amount.

use super::{Closing, Traffic};

impl Traffic {
    /// Says how much time there is for the jobs that `best` names.
    pub fn end_by(&mut self, closing: Closing) {
        if self.closing.replace(closing).is_some_and(|former| former.at < closing.at) {
            self.agenda.extend((0..self.links.count()).map(|link| (0, link)));
        }
    }

    /// A job that is late in any case must at least keep its top speed.
    pub(super) fn leaves_time_for_all(&self, rank: u32, now: f64) -> bool {
        let Some(closing) = self.closing else { return true };
        let (links, network) = (&self.links, &self.links.network);
        let new = self.order.jobs[rank as usize];
        // The gate takes this one out of the queues, once it is named.
        if network.least_duration(new as usize) > closing.longest_job {
            return true;
        }
        let time_left = closing.time_left - links.line.overhead;
        let in_time = |job: u32, left: f64, overhead: f64| {
            let allowed = (left / network.top_speed[job as usize]).max(time_left - overhead);
            self.at_equal_shares(job, left, new) <= allowed
                || self.behind_the_others(job, left, new, now) <= allowed
        };
        let mut others = network.links[new as usize].iter().flat_map(|&link| links.flows(link));
        in_time(new, links.size(new), network.overhead[new as usize])
            && others
                .all(|flow| in_time(flow.job, links.left(flow, now), (flow.begins - now).max(0.0)))
    }

    fn at_equal_shares(&self, job: u32, left: f64, new: u32) -> f64 {
        let network = &self.links.network;
        let share = |link: &u32| {
            let is_joined = network.links[new as usize].contains(link);
            let jobs = self.links.gauge.on_link(*link).len() + usize::from(is_joined);
            network.bandwidth[*link as usize] / jobs as f64
        };
        let shares = network.links[job as usize].iter().map(share);
        left / shares.fold(network.top_speed[job as usize], f64::min)
    }

    fn behind_the_others(&self, job: u32, left: f64, new: u32, now: f64) -> f64 {
        let (links, network) = (&self.links, &self.links.network);
        let lost = |link: &u32| {
            let running = links.flows(*link).filter(|flow| flow.job != job);
            let is_joined = job != new && network.links[new as usize].contains(link);
            let others = running.map(|flow| links.left(flow, now));
            let others = others.chain(is_joined.then(|| links.size(new)));
            others.map(|data| data.min(left)).sum::<f64>() / network.bandwidth[*link as usize]
        };
        let alone = left / network.top_speed[job as usize];
        alone + network.links[job as usize].iter().map(lost).sum::<f64>()
    }
}
