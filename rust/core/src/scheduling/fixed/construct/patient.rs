//! Patient dispatch: again and again, place the job whose earliest start plus handicap is least.
//!
//! Without handicaps this starts whatever fits, and long jobs take resources that short ones need a
//! moment later. With huge ones it is a fixed order, and resources idle. In between, a resource
//! waits for a better job only if that job is near.
//!
//! That sum is the job's *key*. A job waits in the queue of its bottleneck, so that placing one job
//! delays all others there at no cost in bookkeeping.

use std::borrow::Cow;

use crate::control::Control;
use crate::error::{Error, Result};
use crate::prefetch::prefetch;
use crate::scheduling::fixed::Frontier;
use crate::scheduling::model::{Bottlenecks, Contention, Jobs, Time};
use crate::scheduling::simulate::Readiness;
use crate::scheduling::simulate::queue::{FRONT, Queue, Waiting};
use crate::tournament::Tournament;

/// Of more queues than this, only fronts of half the size fit in the cache.
const MOST_FULL_FRONTS: usize = 500;
/// The dispatch gives up after looking at so many waiting jobs for each job.
const LOOKS_PER_JOB: usize = 3000;

/// A search weighs so many jobs at a time, without a branch.
const STRIDE: usize = 16;
/// The bits of a key that a search gives up for the job's place.
const PLACE_BITS: u32 = FRONT as u32 - 1;
const ENTRIES_PER_CACHE_LINE: usize = 64 / size_of::<Waiting>();

/// What most turns of a queue need to know of it, so that its jobs need not be fetched.
#[derive(Clone, Copy)]
struct Lead {
    /// Infinite if the queue is empty.
    least_handicap: f32,
    /// The job that was best when the queue was last searched and its place, if it is still there.
    chosen: Option<(Waiting, u8)>,
}

struct Dispatch<'a> {
    jobs: &'a Jobs,
    start: &'a mut [Time],
    frontier: Frontier<'a>,
    queues: Vec<Queue>,
    queue_of: &'a [u32],
    leads: Vec<Lead>,
    /// A search looks at so many jobs of a queue.
    reach: usize,
    /// In a conflict graph, no job of a queue can start before the last one from there ends.
    last_finish: Vec<Time>,
    /// For each queue, a key that none of its jobs is below.
    agenda: Tournament,
    handicaps: &'a [f32],
    /// Keys count from here, so that timestamps cost no precision.
    origin: Time,
    /// Raised to the finishes of the predecessors that have been placed.
    release: Cow<'a, [Time]>,
    /// The jobs that have not been seen yet, by the key that they have at their release.
    readiness: Readiness<f64>,
    /// Whether no job needs more than two cells: that of its queue, and the one that it watches.
    watches_all: bool,
    looks: usize,
}

/// Writes the starts of the jobs that have a length. `handicaps` are in ticks.
pub fn patient_dispatch(
    jobs: &Jobs,
    bottlenecks: &Bottlenecks,
    handicaps: &[f32],
    start: &mut [Time],
    control: &Control,
) -> Result<()> {
    let mut dispatch = Dispatch::new(jobs, bottlenecks, handicaps, start);
    for step in 0_usize.. {
        if step % 256 == 0 {
            control.checkpoint()?;
            if dispatch.looks > LOOKS_PER_JOB * jobs.len() {
                return Err(Error::GaveUp);
            }
        }
        if let Some((key, job)) = dispatch.readiness.peek()
            && dispatch.agenda.would_win(key)
        {
            dispatch.readiness.pop(key);
            dispatch.admit(job);
        } else if let Some(queue) = dispatch.agenda.winner() {
            dispatch.serve(queue);
        } else {
            break;
        }
    }
    Ok(())
}

impl<'a> Dispatch<'a> {
    fn new(
        jobs: &'a Jobs,
        bottlenecks: &'a Bottlenecks,
        handicaps: &'a [f32],
        start: &'a mut [Time],
    ) -> Self {
        let origin = jobs.grid().origin();
        let first_key = |job| key_at_release(jobs, jobs.release(), origin, handicaps, job);
        let readiness = Readiness::by_time(jobs, first_key);
        let mut sizes = vec![0; bottlenecks.count];
        bottlenecks.of_job.iter().for_each(|&queue| sizes[queue as usize] += 1);
        let (is_graph, watches_all) = match jobs.contention() {
            Contention::Resources(held) => {
                (false, held.needs().iter().all(|needs| needs.len() <= 2))
            }
            Contention::Conflicts(_) => (true, true),
        };
        Self {
            jobs,
            start,
            frontier: Frontier::new(jobs),
            leads: vec![Lead { least_handicap: f32::INFINITY, chosen: None }; sizes.len()],
            reach: if sizes.len() > MOST_FULL_FRONTS { FRONT / 2 } else { FRONT },
            last_finish: vec![0; if is_graph { sizes.len() } else { 0 }],
            agenda: Tournament::new(sizes.len()),
            queues: sizes.into_iter().map(Queue::with_capacity).collect(),
            queue_of: &bottlenecks.of_job,
            handicaps,
            origin,
            release: jobs.release().into(),
            readiness,
            watches_all,
            looks: 0,
        }
    }

    /// A job arrives when its release plus handicap is the least key. Either it starts at its
    /// release, or it waits for a cell, and then its release no longer matters.
    fn admit(&mut self, job: u32) {
        let queue = self.queue_of[job as usize];
        let (earliest, release) = (self.frontier.earliest(job), self.release[job as usize]);
        if self.jobs.length()[job as usize] == 0 {
            return self.on_placed(job, release);
        }
        if earliest <= release {
            self.place(job);
            return;
        }
        let watched = match self.jobs.contention() {
            Contention::Conflicts(_) => job,
            Contention::Resources(held) => {
                *held.needs()[job as usize].iter().find(|&&other| other != queue).unwrap_or(&queue)
            }
        };
        let handicap = self.handicaps[job as usize];
        self.queues[queue as usize].insert(Waiting { handicap: handicap.to_bits(), job, watched });
        let lead = &mut self.leads[queue as usize];
        *lead = Lead { least_handicap: handicap.min(lead.least_handicap), chosen: None };
        self.agenda.lower(queue, key(earliest, self.origin, handicap));
    }

    /// Takes the queue that is first on the agenda, and places its best job if no other queue may
    /// have a better one. Keys only rise, so a chosen job whose key still wins is still the best.
    fn serve(&mut self, queue: u32) {
        let index = queue as usize;
        if let Some((waiting, place)) = self.leads[index].chosen.take() {
            let blocked_until = if self.watches_all {
                self.frontier.free(waiting.watched)
            } else {
                self.frontier.earliest(waiting.job)
            };
            let earliest = blocked_until.max(self.free_from(queue));
            if self.agenda.would_win(key(earliest, self.origin, handicap_of(&waiting))) {
                self.queues[index].remove(place.into());
                let first = self.queues[index].front(1).first();
                self.leads[index].least_handicap = first.map_or(f32::INFINITY, handicap_of);
                self.place_from(queue, waiting, earliest);
            }
        }
        let free = self.free_from(queue);
        let mut least = key(free, self.origin, self.leads[index].least_handicap);
        if self.agenda.would_win(least) && least.is_finite() {
            least = self.choose(index, free);
        }
        self.agenda.set(queue, least);
        self.prefetch_after(queue);
    }

    /// Fetches the data of the queues whose turn is near, in two stages.
    #[inline]
    fn prefetch_after(&mut self, queue: u32) {
        let (near, far) = (self.agenda.contender(queue, 2), self.agenda.contender(queue, 4));
        prefetch(&self.queues, far);
        prefetch(&self.leads, far);
        self.agenda.prefetch(far);
        if self.leads.get(near).is_some_and(|lead| lead.chosen.is_none()) {
            let front = self.queues[near].front(self.reach);
            (0..front.len()).step_by(ENTRIES_PER_CACHE_LINE).for_each(|at| prefetch(front, at));
        }
    }

    #[inline]
    fn free_from(&self, queue: u32) -> Time {
        self.last_finish.get(queue as usize).copied().unwrap_or_else(|| self.frontier.free(queue))
    }

    /// Finds the best job in the front of a queue, and returns its key.
    fn choose(&mut self, queue: usize, free: Time) -> f64 {
        let (frontier, front) = (&self.frontier, self.queues[queue].front(self.reach));
        self.looks += 32 + front.len();
        let best = if self.watches_all {
            best_place(front, frontier, free)
        } else {
            best_place_with_any_needs(front, frontier, free, &mut self.looks)
        };
        let waiting = front[best];
        self.leads[queue].chosen = Some((waiting, best as u8));
        prefetch(self.jobs.length(), waiting.job as usize);
        prefetch(self.start, waiting.job as usize);
        prefetch(&self.leads, waiting.watched as usize);
        if let Some(dependencies) = self.jobs.dependencies() {
            dependencies.successors().prefetch(waiting.job as usize);
        }
        key(frontier.free(waiting.watched).max(free), self.origin, handicap_of(&waiting))
    }

    /// A transfer's resources are its queue and the one that it watches, which spares looking them up.
    #[inline]
    fn place_from(&mut self, queue: u32, Waiting { job, watched, .. }: Waiting, start: Time) {
        if !self.last_finish.is_empty() {
            self.last_finish[queue as usize] = self.place(job);
        } else if self.watches_all {
            let finish = start + self.jobs.length()[job as usize];
            self.start[job as usize] = start;
            self.on_placed(job, finish);
            self.frontier.occupy(queue, start, finish);
            if watched != queue {
                self.frontier.occupy(watched, start, finish);
                // Its queue would otherwise take a turn only to learn of that.
                let (lead, free) = (&mut self.leads[watched as usize], self.frontier.free(watched));
                lead.chosen = None;
                self.agenda.set(watched, key(free, self.origin, lead.least_handicap));
            }
        } else {
            self.place(job);
        }
    }

    /// Returns the job's finish.
    #[inline]
    fn place(&mut self, job: u32) -> Time {
        let (release, length) = (self.release[job as usize], self.jobs.length()[job as usize]);
        let start = self.frontier.append(job, release, |at| at + length);
        self.start[job as usize] = start;
        self.on_placed(job, start + length);
        start + length
    }

    #[inline]
    fn on_placed(&mut self, job: u32, finish: Time) {
        let Self { jobs, handicaps, origin, .. } = *self;
        for &next in jobs.successors(job) {
            if let Contention::Resources(resources) = jobs.contention() {
                resources.needs().prefetch(next as usize);
            }
            prefetch(self.queue_of, next as usize);
            prefetch(handicaps, next as usize);
            prefetch(jobs.length(), next as usize);
            let release = &mut self.release.to_mut()[next as usize];
            *release = finish.max(*release);
        }
        let entry = |next| (key_at_release(jobs, &self.release, origin, handicaps, next), next);
        self.readiness.on_finish(jobs.successors(job), entry);
    }
}

/// A job of length 0 needs nothing, and is seen at once.
#[inline]
fn key_at_release(jobs: &Jobs, release: &[Time], origin: Time, handicaps: &[f32], job: u32) -> f64 {
    let key = (release[job as usize] - origin) as f64 + f64::from(handicaps[job as usize]);
    if jobs.length()[job as usize] > 0 { key } else { 0.0 }
}

#[inline]
fn key(start: Time, origin: Time, handicap: f32) -> f64 {
    start.saturating_sub(origin) as i64 as f64 + f64::from(handicap)
}

#[inline]
fn handicap_of(waiting: &Waiting) -> f32 {
    f32::from_bits(waiting.handicap)
}

/// A job's key as far as its watched cell tells. It counts from the time when its queue is `free`,
/// where single precision is enough.
#[inline]
fn key_from(free: Time, waiting: &Waiting, frontier: &Frontier<'_>) -> f32 {
    handicap_of(waiting) + frontier.free(waiting.watched).saturating_sub(free) as i64 as f32
}

/// Which job is best is a coin toss, so each key carries its place, and no branch depends on it.
#[inline]
fn best_place(front: &[Waiting], frontier: &Frontier<'_>, free: Time) -> usize {
    let least_of = |jobs: &[Waiting], first: u32| {
        let placed = |(job, place)| key_from(free, job, frontier).to_bits() & !PLACE_BITS | place;
        jobs.iter().zip(first..).map(placed).fold(u32::MAX, u32::min)
    };
    let (mut least, (strides, rest)) = (u32::MAX, front.as_chunks::<STRIDE>());
    for (stride, first) in strides.iter().zip((0..).step_by(STRIDE)) {
        if stride[0].handicap >= least {
            return (least & PLACE_BITS) as usize;
        }
        least = least.min(least_of(stride, first));
    }
    (least.min(least_of(rest, (front.len() - rest.len()) as u32)) & PLACE_BITS) as usize
}

/// A job that seems best may wait for another cell than the one that it watches. It then changes over.
fn best_place_with_any_needs(
    front: &mut [Waiting],
    frontier: &Frontier<'_>,
    free: Time,
    looks: &mut usize,
) -> usize {
    let (mut least, mut best) = (f32::INFINITY, 0);
    for (place, waiting) in front.iter_mut().enumerate() {
        if handicap_of(waiting) >= least {
            break;
        }
        if key_from(free, waiting, frontier) < least {
            waiting.watched = frontier.blocker(waiting.job).unwrap_or(waiting.watched);
            *looks += 8;
            if key_from(free, waiting, frontier) < least {
                (least, best) = (key_from(free, waiting, frontier), place);
            }
        }
    }
    best
}
