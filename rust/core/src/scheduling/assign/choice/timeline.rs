//! A quick estimate of a schedule, in which each job goes behind those that were placed before it.
//!
//! Jobs take turns on a link's bandwidth, which shares out no worse. Times are floats in the user's
//! units, and count from the first release.

use super::{Ends, Offer};
use crate::scheduling::model::Time;
use crate::weights::power_of_two;

/// A link with more slots is taken as one slot that is so many times as fast.
const MOST_SLOTS: u32 = 64;

/// The time that a link takes: for each unit of a job's duration, or of its size.
#[derive(Debug, Clone, Copy)]
struct Pace {
    per_slot: f64,
    shared: f64,
    alone: f64,
    overhead: f64,
}

/// The offer in floats. Without a network, a job's size is its length.
pub struct Figures<'a> {
    pub offer: &'a Offer,
    pub size: Vec<f64>,
    pub release: Vec<f64>,
    /// By link, and last for the cap on all jobs.
    paces: Vec<Pace>,
    slots: Vec<u32>,
}

impl<'a> Figures<'a> {
    pub fn new(offer: &'a Offer) -> Self {
        let (jobs, count) = (&*offer.jobs, offer.jobs.len() as u32);
        let (origin, tick) = (jobs.grid().origin(), power_of_two(jobs.grid().exponent()));
        let since = |times: &[Time], origin| -> Vec<f64> {
            times.iter().map(|time| (time - origin) as f64 * tick).collect()
        };
        let slots: Vec<_> =
            offer.slots.iter().copied().chain([offer.max_parallel.unwrap_or(count)]).collect();
        let pace = |(link, &slots): (usize, &u32)| {
            let per_slot = if slots < count { 1.0 / f64::from(slots) } else { 0.0 };
            match offer.speeds.as_ref().and_then(|speeds| speeds.get(link)) {
                None => Pace { per_slot, shared: 0.0, alone: 1.0, overhead: 0.0 },
                Some(speed) => {
                    let (shared, alone) = (1.0 / speed.bandwidth, 1.0 / speed.top());
                    Pace { per_slot, shared, alone, overhead: speed.overhead }
                }
            }
        };
        Self {
            offer,
            size: jobs.network().map_or_else(|| since(jobs.length(), 0), |it| it.size.clone()),
            release: since(jobs.release(), origin),
            paces: slots.iter().enumerate().map(pace).collect(),
            slots,
        }
    }

    pub fn len(&self) -> usize {
        self.size.len()
    }

    pub fn has_releases(&self) -> bool {
        self.release.iter().any(|&release| release.total_cmp(&self.release[0]).is_ne())
    }

    /// Whether the jobs come over time, of which loads know nothing.
    pub fn is_paced(&self) -> bool {
        self.has_releases() || self.offer.jobs.dependencies().is_some()
    }

    /// How long a job of this size takes if it has the two links to itself.
    #[inline]
    pub fn duration(&self, size: f64, [from, to]: [usize; 2]) -> f64 {
        let (from, to) = (&self.paces[from], &self.paces[to]);
        greater(from.overhead, to.overhead) + size * greater(from.alone, to.alone)
    }

    /// The time that a job takes from a link: of its slots or of its bandwidth, whichever is more.
    #[inline]
    pub fn load(&self, size: f64, duration: f64, link: usize) -> f64 {
        greater(size * self.paces[link].shared, duration * self.paces[link].per_slot)
    }

    /// The same if the job's other link is no slower, and the link is never idle.
    pub fn least_load(&self, size: f64, link: usize) -> f64 {
        let duration = self.duration(size, [link; 2]);
        self.load(size, duration, link).max(duration / self.len() as f64)
    }

    /// The load of each link.
    pub fn loads(&self, ends: &[Ends]) -> Vec<f64> {
        let mut loads = vec![0.0; self.offer.slots.len()];
        ends.iter().enumerate().for_each(|(job, &ends)| self.add_load(&mut loads, job, ends, 1.0));
        loads
    }

    #[inline]
    pub fn add_load(&self, loads: &mut [f64], job: usize, ends: Ends, sign: f64) {
        let (size, links) = (self.size[job], self.offer.candidates.links_of(ends));
        for &link in distinct(&links) {
            loads[link] += sign * self.load(size, self.duration(size, links), link);
        }
    }
}

/// Unlike `f64::max`, it is one instruction.
#[inline]
pub fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline]
fn distinct(links: &[usize; 2]) -> &[usize] {
    &links[usize::from(links[0] == links[1])..]
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub cost: f64,
    pub end: f64,
    /// How many jobs found no room in their turn. If none did, the order fits one job at a time.
    pub misfits: usize,
}

/// A node's disk, as far as the jobs are placed.
#[derive(Clone, Copy)]
struct Disk {
    left: i64,
    /// What is left even if no job has finished, and when the last that makes room here does.
    surely_left: i64,
    relieved_at: f64,
}

pub struct Timeline<'a> {
    figures: &'a Figures<'a>,
    /// When each link can take another job.
    free: Vec<f64>,
    /// For a link with a few slots, when its bandwidth is free, and when each slot is, rising.
    few: Vec<(f64, Vec<f64>)>,
    disks: Vec<Disk>,
    /// By job or, if there are any, by group.
    finish: Vec<f64>,
    group_finish: Vec<f64>,
    so_far: Estimate,
}

impl<'a> Timeline<'a> {
    pub fn new(figures: &'a Figures<'a>) -> Self {
        let jobs = &figures.offer.jobs;
        let few = |&slots: &u32| {
            let is_few = (2..=MOST_SLOTS).contains(&slots) && (slots as usize) < jobs.len();
            (0.0, vec![0.0; if is_few { slots as usize } else { 0 }])
        };
        let mut timeline = Self {
            figures,
            free: vec![0.0; figures.slots.len()],
            few: figures.slots.iter().map(few).collect(),
            disks: Vec::new(),
            finish: vec![0.0; jobs.dependencies().map_or(0, |_| jobs.len())],
            group_finish: vec![0.0; jobs.groups().map_or(0, |groups| groups.weight().len())],
            so_far: Estimate { cost: 0.0, end: 0.0, misfits: 0 },
        };
        timeline.clear();
        timeline
    }

    fn clear(&mut self) {
        self.free.fill(0.0);
        for (flow, slots) in &mut self.few {
            *flow = 0.0;
            slots.fill(0.0);
        }
        self.group_finish.fill(0.0);
        let free = self.figures.offer.room.iter().flat_map(|room| &room.free);
        self.disks.clear();
        self.disks.extend(free.map(|&left| Disk { left, surely_left: left, relieved_at: 0.0 }));
        self.so_far = Estimate { cost: 0.0, end: 0.0, misfits: 0 };
    }

    /// Places all jobs anew, in a topological order.
    pub fn play(&mut self, order: &[u32], ends: impl Fn(usize) -> Ends) -> Estimate {
        self.clear();
        for job in order.iter().map(|&job| job as usize) {
            self.append(job, ends(job), self.ready(job));
        }
        self.estimate()
    }

    pub fn estimate(&self) -> Estimate {
        /// The weight of the single jobs, which breaks ties between plans for groups.
        const TIES: f64 = 0.01;
        let Some(groups) = self.figures.offer.jobs.groups() else { return self.so_far };
        let costs = self.group_finish.iter().zip(groups.weight());
        let cost: f64 = costs.map(|(finish, &weight)| finish * weight as f64).sum();
        let share = groups.count() as f64 / self.figures.len() as f64;
        Estimate { cost: cost + TIES * share * self.so_far.cost, ..self.so_far }
    }

    #[inline]
    pub fn free(&self, link: usize) -> f64 {
        self.free[link]
    }

    /// When a job could start on nodes that are free.
    #[inline]
    pub fn ready(&self, job: usize) -> f64 {
        let before = self.figures.offer.jobs.predecessors(job as u32).iter();
        let released = greater(self.figures.release[job], self.free[self.free.len() - 1]);
        before.fold(released, |ready, &other| greater(ready, self.finish[other as usize]))
    }

    /// When a node has room for a job, unless the jobs so far leave it none.
    #[inline]
    pub fn room_at(&self, job: usize, node: u32) -> Option<f64> {
        let Some(room) = &self.figures.offer.room else { return Some(0.0) };
        let (disk, size) = (self.disks[node as usize], room.size[job]);
        let at = if size <= disk.surely_left.max(0) { 0.0 } else { disk.relieved_at };
        (size <= disk.left.max(0)).then_some(at)
    }

    #[inline]
    pub fn append(&mut self, job: usize, ends: Ends, ready: f64) {
        let (figures, offer) = (self.figures, self.figures.offer);
        let (size, links) = (figures.size[job], offer.candidates.links_of(ends));
        let (duration, room_at) = (figures.duration(size, links), self.room_at(job, ends.target));
        let mut start = greater(ready, room_at.unwrap_or(0.0));
        if duration > 0.0 {
            start = greater(start, greater(self.free[links[0]], self.free[links[1]]));
            for &link in distinct(&links).iter().chain(&[self.free.len() - 1]) {
                self.occupy(link, size, start, duration);
            }
        }
        let finish = start + duration;
        if let Some(room) = &offer.room {
            let (size, disk) = (room.size[job], &mut self.disks[ends.target as usize]);
            (disk.left, disk.surely_left) = (disk.left - size, disk.surely_left - size);
            if let Some(node) = room.vacated(job, ends.source) {
                let disk = &mut self.disks[node as usize];
                (disk.left, disk.relieved_at) =
                    (disk.left + size, greater(disk.relieved_at, finish));
            }
        }
        if let Some(kept) = self.finish.get_mut(job) {
            *kept = finish;
        }
        if let Some(groups) = offer.jobs.groups() {
            let last = &mut self.group_finish[groups.of_job()[job] as usize];
            *last = greater(*last, finish);
        }
        self.so_far.cost += offer.jobs.weight()[job] as f64 * finish;
        self.so_far.end = greater(self.so_far.end, finish);
        self.so_far.misfits += usize::from(room_at.is_none());
    }

    #[inline]
    fn occupy(&mut self, link: usize, size: f64, start: f64, duration: f64) {
        let (flow, slots) = &mut self.few[link];
        let serial = self.figures.load(size, if slots.is_empty() { duration } else { 0.0 }, link);
        if serial > 0.0 {
            *flow = start + serial;
        }
        if !slots.is_empty() {
            // The slot that fell free last wastes the least time.
            let taken = slots.partition_point(|&free| free <= start) - 1;
            let place = slots.partition_point(|&free| free <= start + duration) - 1;
            slots[taken..=place].rotate_left(1);
            slots[place] = start + duration;
        }
        self.free[link] = greater(*flow, slots.first().copied().unwrap_or(0.0));
    }
}
