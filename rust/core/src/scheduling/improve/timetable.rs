//! A schedule that follows changes in the order of its jobs, touching only the jobs that move.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::moves::{Moves, Tolerance};
use crate::scheduling::model::{Jobs, Time};

/// A change that is still a loss after moving so many jobs is given up.
const REACH: usize = 16;

#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub start: Time,
    pub length: Time,
    /// Of two jobs in each other's way, the one with the lesser turn goes first. At rest it is
    /// twice the start plus one, which leaves the even numbers for jobs that are being moved.
    pub turn: u64,
    release: Time,
    weight: f32,
    is_queued: bool,
}

impl Entry {
    #[inline]
    pub fn finish(&self) -> Time {
        self.start + self.length
    }

    #[inline]
    fn rest_at(&mut self, start: Time) {
        (self.start, self.turn) = (start, 2 * start + 1);
    }
}

/// Who has to wait for whom.
pub trait Precedence {
    /// Names a job that is in the way of another.
    type Rival: Copy;

    /// Takes its order from a valid schedule, whose jobs are given by rising start.
    fn follow(&mut self, by_start: &[u32], entries: &[Entry]);

    /// A random rival that runs at about the same time, and its job.
    fn rival(&mut self, job: u32, entries: &[Entry], rng: &mut Rng) -> Option<(Self::Rival, u32)>;

    /// Gives `job` a new turn, next to `rival`. If that gets a turn too, it takes the job's place.
    /// Adds the jobs that now wait for someone else to `disturbed`.
    fn reorder(
        &mut self,
        job: (u32, u64),
        rival: (Self::Rival, Option<u64>),
        entries: &mut [Entry],
        disturbed: &mut Vec<u32>,
    );

    /// Takes back the last [`Self::reorder`], except for the turns.
    fn undo(&mut self);

    /// When all that a job waits for is done.
    fn ready(&mut self, job: u32, entries: &[Entry]) -> Time;

    /// Adds the jobs that wait for `job`, which was last given to [`Self::ready`], and that start
    /// by `time`.
    fn waiting_for(&self, job: u32, time: Time, entries: &[Entry], found: &mut Vec<u32>);

    /// As [`Moves::work`].
    fn work(&self) -> usize;
}

pub struct Timetable<P> {
    precedence: P,
    entries: Vec<Entry>,
    /// Turns and jobs, of those whose start may be out of date.
    queue: BinaryHeap<Reverse<u128>>,
    disturbed: Vec<u32>,
    old_starts: Vec<(u32, Time)>,
}

impl<P: Precedence> Timetable<P> {
    pub fn new(jobs: &Jobs, precedence: P) -> Self {
        let entry = |job: usize| Entry {
            start: jobs.release()[job],
            length: jobs.length()[job],
            turn: 0,
            release: jobs.release()[job],
            weight: jobs.weight()[job] as f32,
            is_queued: false,
        };
        let entries = (0..jobs.len()).map(entry).collect();
        Self {
            precedence,
            entries,
            queue: BinaryHeap::new(),
            disturbed: vec![],
            old_starts: vec![],
        }
    }

    /// Brings the starts up to date in order of turns, so that each job is visited once.
    fn propagate(&mut self, tolerance: Tolerance) -> Option<f64> {
        let mut change = 0.0;
        loop {
            for job in self.disturbed.drain(..) {
                let entry = &mut self.entries[job as usize];
                if !std::mem::replace(&mut entry.is_queued, true) {
                    self.queue.push(Reverse(u128::from(entry.turn) << 32 | u128::from(job)));
                }
            }
            let Some(Reverse(next)) = self.queue.pop() else {
                return (change <= tolerance.in_the_end).then_some(change);
            };
            let job = next as u32;
            let ready = self.precedence.ready(job, &self.entries);
            let entry = &mut self.entries[job as usize];
            entry.is_queued = false;
            let (old, new) = (entry.start, ready.max(entry.release));
            if old == new {
                continue;
            }
            entry.start = new;
            self.old_starts.push((job, old));
            change += f64::from(entry.weight) * (new as i64 - old as i64) as f64;
            let latest_finish = old.max(new) + entry.length;
            let is_young = self.old_starts.len() <= REACH;
            if change > if is_young { tolerance.on_the_way } else { tolerance.in_the_end } {
                for Reverse(left) in self.queue.drain() {
                    self.entries[left as u32 as usize].is_queued = false;
                }
                return None;
            }
            self.precedence.waiting_for(job, latest_finish, &self.entries, &mut self.disturbed);
        }
    }
}

impl<P: Precedence> Moves for Timetable<P> {
    fn set(&mut self, start: &[Time], by_start: &[u32]) {
        self.entries.iter_mut().zip(start).for_each(|(entry, &start)| entry.rest_at(start));
        self.precedence.follow(by_start, &self.entries);
    }

    fn start(&self) -> Vec<Time> {
        self.entries.iter().map(|entry| entry.start).collect()
    }

    fn work(&self) -> usize {
        self.precedence.work()
    }

    /// Moves `job` past a random rival, or swaps the two.
    fn try_move(&mut self, job: u32, tolerance: Tolerance, rng: &mut Rng) -> f64 {
        let Some((rival, other)) = self.precedence.rival(job, &self.entries, rng) else {
            return 0.0;
        };
        let (own, theirs) = (self.entries[job as usize], self.entries[other as usize]);
        let (turn, rival_turn) = if own.turn <= theirs.turn {
            (theirs.turn + 1, own.turn - 1)
        } else {
            (theirs.turn - 1, own.turn + 1)
        };
        let rival = (rival, rng.bool().then_some(rival_turn));
        self.old_starts.extend([(job, own.start), (other, theirs.start)]);
        self.disturbed.extend([job, other]);
        self.precedence.reorder((job, turn), rival, &mut self.entries, &mut self.disturbed);

        let change = self.propagate(tolerance);
        if change.is_none() {
            self.precedence.undo();
        }
        for (job, old) in self.old_starts.drain(..) {
            let entry = &mut self.entries[job as usize];
            entry.rest_at(if change.is_some() { entry.start } else { old });
        }
        change.unwrap_or(0.0)
    }
}
