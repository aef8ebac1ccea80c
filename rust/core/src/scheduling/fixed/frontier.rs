//! Building a schedule by putting each job behind all that were placed before it.

use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::{Contention, Jobs, Time, Times};
use crate::scheduling::simulate::Lots;
use crate::sorting::sorted_by_key;

/// So many jobs are placed between two looks at the clock.
const JOBS_PER_CHECKPOINT: usize = 64;
/// Up to so many slots are kept sorted, so that a job can take the one that wastes least time.
const SORTED_SLOTS: usize = 64;

/// The times from which everything is free, kept in *cells*. Each resource has a cell. In a
/// conflict graph each job has one, which its neighbors push back.
pub struct Frontier<'a> {
    contention: &'a Contention,
    free: Vec<Time>,
    /// For each resource, when each slot is free, the earliest first. Empty if all have one slot.
    slots: Vec<Vec<Time>>,
}

impl<'a> Frontier<'a> {
    /// No resource of `jobs` may have more slots than users.
    pub fn new(jobs: &'a Jobs) -> Self {
        let (cells, mut slots) = match jobs.contention() {
            Contention::Conflicts(_) => (jobs.len(), &[][..]),
            Contention::Resources(resources) => (resources.count(), resources.slots()),
        };
        if slots.iter().all(|&count| count == 1) {
            slots = &[];
        }
        let slots = slots.iter().map(|&count| vec![0; count as usize]).collect();
        Self { contention: jobs.contention(), free: vec![0; cells], slots }
    }

    #[inline]
    pub fn free(&self, cell: u32) -> Time {
        self.free[cell as usize]
    }

    /// The cell that holds a job back longest.
    #[inline]
    pub fn blocker(&self, job: u32) -> Option<u32> {
        match self.contention {
            Contention::Conflicts(_) => Some(job),
            Contention::Resources(resources) => {
                resources.needs()[job as usize].iter().copied().max_by_key(|&cell| self.free(cell))
            }
        }
    }

    /// When a job could start, its release aside.
    #[inline]
    pub fn earliest(&self, job: u32) -> Time {
        match self.contention {
            Contention::Conflicts(_) => self.free(job),
            Contention::Resources(resources) => {
                resources.needs()[job as usize].iter().fold(0, |at, &cell| self.free(cell).max(at))
            }
        }
    }

    /// Places a job that has a length as soon as it can start, and returns that time.
    #[inline]
    pub fn append(&mut self, job: u32, release: Time, finish: impl FnOnce(Time) -> Time) -> Time {
        let start = self.earliest(job).max(release);
        let finish = finish(start);
        match self.contention {
            Contention::Conflicts(conflicts) => conflicts.for_each_neighbor(job, |other| {
                let free = &mut self.free[other as usize];
                *free = finish.max(*free);
            }),
            Contention::Resources(resources) => {
                for &resource in &resources.needs()[job as usize] {
                    self.occupy(resource, start, finish);
                }
            }
        }
        start
    }

    /// Takes a slot of a resource that is free at `start`.
    #[inline]
    pub fn occupy(&mut self, resource: u32, start: Time, finish: Time) {
        self.free[resource as usize] = match self.slots.get_mut(resource as usize) {
            None => finish,
            Some(few) if few.len() <= SORTED_SLOTS => take_latest(few, start, finish),
            Some(many) => take_earliest(many, finish),
        };
    }
}

/// Takes the slot that fell free last before `start`. Returns when the next slot is free.
fn take_latest(sorted: &mut [Time], start: Time, finish: Time) -> Time {
    let mut at = sorted.partition_point(|&free| free <= start) - 1;
    while sorted.get(at + 1).is_some_and(|&free| free < finish) {
        sorted[at] = sorted[at + 1];
        at += 1;
    }
    sorted[at] = finish;
    sorted[0]
}

/// Takes the slot on top of a heap. Returns when the next slot is free.
fn take_earliest(heap: &mut [Time], finish: Time) -> Time {
    let mut at = 0;
    while let Some(child) = (2 * at + 1..heap.len().min(2 * at + 3)).min_by_key(|&c| heap[c])
        && heap[child] < finish
    {
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = finish;
    heap[0]
}

/// The jobs that have a length, by rising start.
pub fn by_start(jobs: &Jobs, start: &[Time]) -> Vec<u32> {
    sorted_by_key((0..jobs.len() as u32).filter(|&job| jobs.length()[job as usize] > 0), start)
}

/// Starts each job as early as it can after those before it in `order`, which may leave out the
/// jobs of length 0. If that is the order [`by_start`] of a valid schedule, no job is delayed:
/// whatever is in a job's way now was running at its old start. If the jobs take space, `order`
/// must have them all, and fit it.
pub fn shift_left(jobs: &Jobs, order: &[u32], control: &Control) -> Result<Vec<Time>> {
    append_all(jobs, order, jobs.release().to_vec(), control, |job, at| at + jobs.length()[job])
}

/// `start` holds the releases at first, and `finish` says when a job ends if it starts at a time.
#[inline]
fn append_all(
    jobs: &Jobs,
    order: &[u32],
    mut start: Vec<Time>,
    control: &Control,
    finish: impl Fn(usize, Time) -> Time,
) -> Result<Vec<Time>> {
    let (mut frontier, mut lots) = (Frontier::new(jobs), jobs.space().map(|it| Lots::new(it)));
    for run in jobs.in_topological(order).chunks(JOBS_PER_CHECKPOINT) {
        control.checkpoint()?;
        for &job in run {
            let at = job as usize;
            start[at] = start[at].max(lots.as_mut().map_or(0, |lots| lots.room_from(job)));
            if jobs.length()[at] > 0 {
                start[at] = frontier.append(job, start[at], |start| finish(at, start));
            }
            if let Some(lots) = &mut lots {
                lots.place(job, start[at], finish(at, start[at]));
            }
            for &next in jobs.successors(job) {
                start[next as usize] = start[next as usize].max(finish(at, start[at]));
            }
        }
    }
    Ok(start)
}

/// A schedule in the user's terms. Floats are shifted left in their own arithmetic, so that a job
/// starts exactly when the one before it ends, and no trace of the grid is left. After Ctrl-C
/// they stay on the grid, which is valid too unless there are dependencies.
pub fn to_user_times(jobs: &Jobs, start: &[Time], control: &Control) -> Times {
    let control = if jobs.dependencies().is_some() { &Control::default() } else { control };
    shifted_for_user(jobs, start, || by_start(jobs, start), control)
        .unwrap_or_else(|_| jobs.user_times(start))
}

/// The same for a schedule whose jobs come in an `order` by rising start.
pub fn shifted_for_user<O: AsRef<[u32]>>(
    jobs: &Jobs,
    start: &[Time],
    order: impl FnOnce() -> O,
    control: &Control,
) -> Result<Times> {
    let Some(real) = jobs.grid().real_times() else {
        return Ok(Times::Whole(start.iter().map(|&at| at as i64).collect()));
    };
    // Floats without a sign are ordered as their bits are.
    let release = real.release.iter().map(|release| release.abs().to_bits()).collect();
    let finish = |job: usize, at| (f64::from_bits(at) + real.length[job]).to_bits();
    let exact = append_all(jobs, order().as_ref(), release, control, finish)?;
    Ok(Times::Real(exact.into_iter().map(f64::from_bits).collect()))
}
