//! Building a schedule by putting each job behind all that came before it.

use crate::control::Control;
use crate::scheduling::model::{Jobs, Sharing, Time, Times};

/// So many jobs are placed between two looks at the clock.
const JOBS_PER_LOOK: usize = 64;
/// Up to so many slots are kept sorted, so that a job can take the one that wastes least.
const SORTED_SLOTS: usize = 64;

/// From when on everything is free. A resource has a cell for each slot, the earliest first. In a
/// conflict graph each job has a cell, which its neighbors push back.
pub struct Frontier<'a> {
    sharing: &'a Sharing,
    first_cell: Vec<u32>,
    free: Vec<Time>,
}

impl<'a> Frontier<'a> {
    /// `jobs` are [`Arranged`](super::arranged::Arranged), so they have fewer slots than needs.
    pub fn new(jobs: &'a Jobs) -> Self {
        let mut first_cell = vec![0];
        let cells = match jobs.sharing() {
            Sharing::Conflicts(_) => jobs.len(),
            Sharing::Resources(resources) => {
                for (resource, slots) in resources.slots().iter().enumerate() {
                    first_cell.push(first_cell[resource] + slots);
                }
                first_cell[resources.count()] as usize
            }
        };
        Self { sharing: jobs.sharing(), first_cell, free: vec![0; cells] }
    }

    /// The cell that tells when a resource next has a free slot.
    #[inline]
    pub fn cell_of(&self, resource: u32) -> u32 {
        self.first_cell[resource as usize]
    }

    #[inline]
    pub fn free(&self, cell: u32) -> Time {
        self.free[cell as usize]
    }

    /// The cell that holds a job back longest.
    #[inline]
    pub fn blocker(&self, job: u32) -> Option<u32> {
        match self.sharing {
            Sharing::Conflicts(_) => Some(job),
            Sharing::Resources(resources) => {
                let cells = resources.needs()[job as usize].iter().map(|&at| self.cell_of(at));
                cells.max_by_key(|&cell| self.free(cell))
            }
        }
    }

    /// When a job could start, its release aside.
    #[inline]
    pub fn earliest(&self, job: u32) -> Time {
        self.blocker(job).map_or(0, |cell| self.free(cell))
    }

    /// Places a job that has a length, no sooner than [`Self::earliest`].
    #[inline]
    pub fn occupy(&mut self, job: u32, start: Time, finish: Time) {
        match self.sharing {
            Sharing::Conflicts(conflicts) => conflicts.for_each_neighbor(job, |other| {
                let free = &mut self.free[other as usize];
                *free = finish.max(*free);
            }),
            Sharing::Resources(resources) => {
                for &resource in &resources.needs()[job as usize] {
                    let cells =
                        self.cell_of(resource) as usize..self.cell_of(resource + 1) as usize;
                    match &mut self.free[cells] {
                        [only] => *only = finish,
                        few if few.len() <= SORTED_SLOTS => take_latest(few, start, finish),
                        many => take_earliest(many, finish),
                    }
                }
            }
        }
    }

    /// Places `job` as soon as it can start, and returns that time.
    #[inline]
    pub fn append(&mut self, job: u32, release: Time, finish: impl FnOnce(Time) -> Time) -> Time {
        let start = self.earliest(job).max(release);
        self.occupy(job, start, finish(start));
        start
    }
}

fn take_latest(sorted: &mut [Time], start: Time, finish: Time) {
    let mut at = sorted.partition_point(|&free| free <= start) - 1;
    while sorted.get(at + 1).is_some_and(|&free| free < finish) {
        sorted[at] = sorted[at + 1];
        at += 1;
    }
    sorted[at] = finish;
}

fn take_earliest(heap: &mut [Time], finish: Time) {
    let mut at = 0;
    while let Some(child) = (2 * at + 1..heap.len().min(2 * at + 3)).min_by_key(|&c| heap[c])
        && heap[child] < finish
    {
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = finish;
}

/// The jobs that have a length, by rising start.
pub fn by_start(jobs: &Jobs, start: &[Time]) -> Vec<u32> {
    let solid = (0..jobs.len() as u32).filter(|&job| jobs.length()[job as usize] > 0);
    let mut timed: Vec<_> = solid.map(|job| (start[job as usize], job)).collect();
    timed.sort_unstable_by_key(|&(time, job)| u128::from(time) << 32 | u128::from(job));
    timed.iter().map(|&(_, job)| job).collect()
}

/// Starts the jobs as early as they can, in the order [`by_start`] of a schedule. If that one is
/// valid, no job is delayed: what is in a job's way now was running at its old start.
///
/// `None` if the work is stopped.
pub fn shift_left(jobs: &Jobs, order: &[u32], control: &Control) -> Option<Vec<Time>> {
    let mut frontier = Frontier::new(jobs);
    let mut start = jobs.release().to_vec();
    for run in order.chunks(JOBS_PER_LOOK) {
        control.checkpoint().ok()?;
        for &job in run {
            let (start, length) = (&mut start[job as usize], jobs.length()[job as usize]);
            *start = frontier.append(job, *start, |at| at + length);
        }
    }
    Some(start)
}

/// A schedule in the user's terms. Floats are shifted left in their own arithmetic, so that a job
/// starts exactly when the one before it ends, and no trace of the grid is left. After Ctrl-C
/// they stay on the grid, which is valid too.
pub fn to_user_times(jobs: &Jobs, start: &[Time], control: &Control) -> Times {
    let Some(real) = jobs.grid().real_times() else { return jobs.user_times(start) };
    let mut frontier = Frontier::new(jobs);
    let mut exact = real.release.clone();
    for job in by_start(jobs, start) {
        if control.is_interrupted() {
            return jobs.user_times(start);
        }
        // Floats without a sign are ordered as their bits are.
        let (exact, length) = (&mut exact[job as usize], real.length[job as usize]);
        let finish = |at| (f64::from_bits(at) + length).to_bits();
        *exact = f64::from_bits(frontier.append(job, exact.abs().to_bits(), finish));
    }
    Times::Real(exact)
}
