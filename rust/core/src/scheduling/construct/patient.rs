//! Patient dispatch: again and again, place the job whose earliest start plus handicap is least.
//!
//! Without handicaps this starts whatever fits, and long jobs take resources that short ones need a
//! moment later. With huge ones it is a fixed order, and resources idle. In between, a resource
//! waits for a better job only if that job is near.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::control::Control;
use crate::scheduling::bound::Forecast;
use crate::scheduling::greedy::Frontier;
use crate::scheduling::model::{Jobs, Sharing, Time};

/// A queue chooses among so many of its best jobs.
const FRONT: usize = 128;
/// Of more queues than this, only half as many fit in the cache.
const MOST_FULL_FRONTS: usize = 500;
/// The dispatch gives up after looking at so many waiting jobs for each job.
const LOOKS_PER_JOB: usize = 3000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    handicap: Key,
    job: u32,
    /// The cell that held the job back when it was last looked at, apart from its queue's own.
    watched: u32,
}

/// Times and handicaps in a unit so fine that handicaps still differ where lengths are small.
type Key = u64;

/// The jobs that have the same bottleneck. Placing one delays them all, at no cost in bookkeeping.
#[derive(Default)]
struct Queue {
    /// By rising handicap. Its first `FRONT` jobs are the best of all.
    line: VecDeque<Waiting>,
    /// Jobs that belong in the middle of a long line, where it would be slow to put them.
    aside: BinaryHeap<Reverse<Waiting>>,
    /// No job of this queue can start sooner.
    free: Time,
    /// The queue's entry in the agenda. No job of the queue has a lesser key.
    due: Option<Key>,
}

impl Queue {
    fn insert(&mut self, waiting: Waiting) {
        if self.line.back().is_none_or(|last| *last < waiting) {
            self.line.push_back(waiting);
        } else if self.is_behind_front(waiting) {
            self.aside.push(Reverse(waiting));
        } else {
            self.line.insert(self.line.partition_point(|other| *other < waiting), waiting);
        }
    }

    fn remove(&mut self, place: usize) -> u32 {
        let job = self.line.remove(place).expect("a place in the front").job;
        if let Some(&Reverse(next)) = self.aside.peek()
            && !self.is_behind_front(next)
        {
            self.aside.pop();
            self.insert(next);
        }
        job
    }

    fn is_behind_front(&self, waiting: Waiting) -> bool {
        self.line.get(FRONT - 1).is_some_and(|last| *last < waiting)
    }
}

struct Dispatch<'a> {
    jobs: &'a Jobs,
    frontier: Frontier<'a>,
    queues: Vec<Queue>,
    agenda: BinaryHeap<Reverse<(Key, u32)>>,
    start: Vec<Time>,
    /// A time shifted left by this is a key.
    fineness: u32,
    /// Whether a queue's own cell and the watched one are all that a job can wait for.
    watches_all: bool,
    looks: usize,
}

/// `handicaps` are in ticks. `None` if the work is stopped, or would take too long.
pub fn patient_dispatch(
    jobs: &Jobs,
    forecast: &Forecast,
    handicaps: Vec<f64>,
    control: &Control,
) -> Option<Vec<Time>> {
    let horizon = jobs.release().iter().max().unwrap_or(&0) + jobs.length().iter().sum::<Time>();
    let fineness = horizon.leading_zeros().saturating_sub(2);
    let key = |ticks: f64| (ticks.min(horizon as f64) * (1_u64 << fineness) as f64) as Key;
    let solid = handicaps.into_iter().enumerate().filter(|&(job, _)| jobs.length()[job] > 0);
    let arrival =
        |(job, handicap)| (key(handicap) + (jobs.release()[job as usize] << fineness), job);
    let mut arrivals: Vec<_> = solid.map(|(job, it)| arrival((job as u32, it))).collect();
    arrivals.sort_unstable_by_key(|&(key, job)| u128::from(key) << 32 | u128::from(job));

    let mut dispatch = Dispatch::new(jobs, forecast, fineness);
    let mut arrivals = arrivals.into_iter().peekable();
    for step in 0_usize.. {
        if step % 64 == 0 && (control.should_stop() || dispatch.looks > LOOKS_PER_JOB * jobs.len())
        {
            return None;
        }
        if let Some((key, job)) = arrivals.next_if(|&(key, _)| key < dispatch.next_due()) {
            dispatch.admit(job, key, forecast.bottleneck[job as usize]);
        } else if let Some(Reverse((due, queue))) = dispatch.agenda.pop() {
            dispatch.serve(queue, due, arrivals.peek().map_or(Key::MAX, |&(key, _)| key));
        } else {
            break;
        }
    }
    Some(dispatch.start)
}

impl<'a> Dispatch<'a> {
    fn new(jobs: &'a Jobs, forecast: &Forecast, fineness: u32) -> Self {
        Self {
            jobs,
            frontier: Frontier::new(jobs),
            queues: std::iter::repeat_with(Queue::default).take(forecast.resources).collect(),
            agenda: BinaryHeap::new(),
            start: jobs.release().to_vec(),
            fineness,
            watches_all: match jobs.sharing() {
                Sharing::Resources(held) => held.needs().iter().all(|needs| needs.len() <= 2),
                Sharing::Conflicts(_) => true,
            },
            looks: 0,
        }
    }

    fn next_due(&self) -> Key {
        self.agenda.peek().map_or(Key::MAX, |&Reverse((due, _))| due)
    }

    /// A job joins in at `key`, its release plus handicap. Either it starts at its release, or it
    /// waits for a cell, and then its release no longer matters.
    fn admit(&mut self, job: u32, key: Key, bottleneck: Option<u32>) {
        let (release, earliest) = (self.start[job as usize], self.frontier.earliest(job));
        if earliest <= release {
            self.place(job);
            return;
        }
        let queue = bottleneck.unwrap_or_else(|| {
            self.queues.push(Queue::default());
            self.queues.len() as u32 - 1
        });
        let watched = match self.jobs.sharing() {
            Sharing::Conflicts(_) => job,
            Sharing::Resources(held) => {
                let other = held.needs()[job as usize].iter().find(|&&other| other != queue);
                self.frontier.cell_of(*other.unwrap_or(&queue))
            }
        };
        let handicap = key - (release << self.fineness);
        self.queues[queue as usize].insert(Waiting { handicap, job, watched });
        self.remind(queue, (earliest << self.fineness) + handicap);
    }

    /// Places the queue's best job, unless a job elsewhere may be better.
    fn serve(&mut self, queue: u32, due: Key, next_arrival: Key) {
        let index = queue as usize;
        if self.queues[index].due.take_if(|current| *current == due).is_none() {
            return;
        }
        let (mut key, place) = self.best_of(queue);
        if key <= self.next_due().min(next_arrival) {
            let job = self.queues[index].remove(place);
            let finish = self.place(job);
            self.queues[index].free = finish;
            let Some(first) = self.queues[index].line.front() else { return };
            key = (self.free_from(queue) << self.fineness) + first.handicap;
        }
        self.remind(queue, key);
    }

    fn free_from(&self, queue: u32) -> Time {
        match self.jobs.sharing() {
            Sharing::Resources(_) => self.frontier.free(self.frontier.cell_of(queue)),
            Sharing::Conflicts(_) => self.queues[queue as usize].free,
        }
    }

    /// The least key in a queue's front, and whose it is.
    fn best_of(&mut self, queue: u32) -> (Key, usize) {
        let (free, fineness, frontier) = (self.free_from(queue), self.fineness, &self.frontier);
        let (mut best, mut looks) = ((Key::MAX, 0), 32);
        let reach = if self.queues.len() > MOST_FULL_FRONTS { FRONT / 2 } else { FRONT };
        let front = self.queues[queue as usize].line.iter_mut().take(reach);
        for (place, waiting) in front.enumerate() {
            looks += 1;
            let key = |time: Time| (time << fineness) + waiting.handicap;
            if key(free) >= best.0 {
                break;
            }
            if key(frontier.free(waiting.watched)) < best.0 {
                if !self.watches_all {
                    waiting.watched = frontier.blocker(waiting.job).unwrap_or(waiting.watched);
                    looks += 8;
                }
                best = best.min((key(frontier.free(waiting.watched).max(free)), place));
            }
        }
        self.looks += looks;
        best
    }

    fn remind(&mut self, queue: u32, key: Key) {
        let due = &mut self.queues[queue as usize].due;
        if due.is_none_or(|due| key < due) {
            *due = Some(key);
            self.agenda.push(Reverse((key, queue)));
        }
    }

    /// Returns the job's finish.
    fn place(&mut self, job: u32) -> Time {
        let (start, length) = (&mut self.start[job as usize], self.jobs.length()[job as usize]);
        *start = self.frontier.append(job, *start, |at| at + length);
        *start + length
    }
}
