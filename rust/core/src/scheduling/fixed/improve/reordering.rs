//! A schedule that follows changes in the order of its jobs, touching only the jobs that move.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::moves::{Moves, Tolerance};
use super::price::{JobPrice, Price};
use crate::scheduling::model::{Aim, Time};

/// A change that is still a loss after moving so many jobs is given up.
const REACH: usize = 16;

#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub start: Time,
    pub length: Time,
    /// Of two jobs in each other's way, the one with the lesser position goes first. At rest it is
    /// twice the start plus one, which leaves the even numbers for jobs that are being moved.
    pub position: u64,
    release: Time,
    is_queued: bool,
}

impl Placement {
    #[inline]
    pub fn finish(&self) -> Time {
        self.start + self.length
    }

    #[inline]
    fn rest_at(&mut self, start: Time) {
        (self.start, self.position) = (start, 2 * start + 1);
    }
}

/// Who has to wait for whom.
pub trait Precedence {
    /// Names the other job of a move: one that cannot run together with the first.
    type Partner: Copy;

    /// Takes its order from a valid schedule, whose jobs are given by rising start.
    fn follow(&mut self, by_start: &[u32], placements: &[Placement]);

    /// A random partner that runs at about the same time, and its job.
    fn partner(
        &mut self,
        job: u32,
        placements: &[Placement],
        rng: &mut Rng,
    ) -> Option<(Self::Partner, u32)>;

    /// Gives `job` a new position, next to `partner`. If a position comes with the partner too, the
    /// two swap places. Adds to `disturbed` the jobs that now wait for another job than before.
    fn reorder(
        &mut self,
        job: (u32, u64),
        partner: (Self::Partner, Option<u64>),
        placements: &mut [Placement],
        disturbed: &mut Vec<u32>,
    );

    /// Takes back the last [`Self::reorder`], except for the positions.
    fn undo(&mut self);

    /// When all that a job waits for is done.
    fn ready(&mut self, job: u32, placements: &[Placement]) -> Time;

    /// Adds the jobs that wait for `job`, which was last given to [`Self::ready`], and that start
    /// by `time`.
    fn waiting_for(&self, job: u32, time: Time, placements: &[Placement], found: &mut Vec<u32>);

    /// As [`Moves::steps`].
    fn steps(&self) -> usize;
}

pub struct Reordering<'a, P, C = JobPrice<'a>> {
    aim: Aim<'a>,
    pub price: C,
    precedence: P,
    placements: Vec<Placement>,
    /// Positions and jobs, of those whose start may be out of date.
    queue: BinaryHeap<Reverse<u128>>,
    disturbed: Vec<u32>,
    old_starts: Vec<(u32, Time)>,
}

impl<'a, P: Precedence> Reordering<'a, P> {
    pub fn new(aim: Aim<'a>, penalty: f64, precedence: P) -> Self {
        Self::priced(aim, JobPrice { aim, penalty }, precedence)
    }
}

impl<'a, P: Precedence, C: Price> Reordering<'a, P, C> {
    pub fn priced(aim: Aim<'a>, price: C, precedence: P) -> Self {
        let jobs = aim.jobs;
        let placement = |job: usize| Placement {
            start: jobs.release()[job],
            length: jobs.length()[job],
            position: 0,
            release: jobs.release()[job],
            is_queued: false,
        };
        let placements = (0..jobs.len()).map(placement).collect();
        Self {
            aim,
            price,
            precedence,
            placements,
            queue: BinaryHeap::new(),
            disturbed: vec![],
            old_starts: vec![],
        }
    }

    /// Brings the starts up to date in order of positions, so that each job is visited once.
    fn propagate(&mut self, tolerance: Tolerance) -> Option<f64> {
        let mut change = 0.0;
        loop {
            for job in self.disturbed.drain(..) {
                let placement = &mut self.placements[job as usize];
                if !std::mem::replace(&mut placement.is_queued, true) {
                    self.queue
                        .push(Reverse(u128::from(placement.position) << 32 | u128::from(job)));
                }
            }
            let Some(Reverse(next)) = self.queue.pop() else {
                return (change <= tolerance.in_the_end).then_some(change);
            };
            let job = next as u32;
            let finishes = self
                .aim
                .jobs
                .predecessors(job)
                .iter()
                .map(|&before| self.placements[before as usize].finish());
            let ready = finishes.fold(self.precedence.ready(job, &self.placements), Time::max);
            let placement = &mut self.placements[job as usize];
            placement.is_queued = false;
            let (old, new) = (placement.start, ready.max(placement.release));
            if old == new {
                continue;
            }
            placement.start = new;
            self.old_starts.push((job, old));
            let old_finish = old + placement.length;
            let latest_finish = old.max(new) + placement.length;
            change += self.price.change(job, old_finish, &self.placements);
            let is_young = self.old_starts.len() <= REACH;
            if change > if is_young { tolerance.on_the_way } else { tolerance.in_the_end } {
                for Reverse(left) in self.queue.drain() {
                    self.placements[left as u32 as usize].is_queued = false;
                }
                return None;
            }
            self.precedence.waiting_for(job, latest_finish, &self.placements, &mut self.disturbed);
            self.disturbed.extend(self.aim.jobs.successors(job));
        }
    }

    /// Whether a job at this position would still come after its predecessors and before its successors.
    fn keeps_dependencies(&self, job: u32, position: u64) -> bool {
        let (jobs, position_of) =
            (self.aim.jobs, |&other: &u32| self.placements[other as usize].position);
        jobs.predecessors(job).iter().all(|before| position_of(before) < position)
            && jobs.successors(job).iter().all(|after| position_of(after) > position)
    }
}

impl<P: Precedence, C: Price> Moves for Reordering<'_, P, C> {
    fn set(&mut self, start: &[Time], by_start: &[u32]) {
        self.placements
            .iter_mut()
            .zip(start)
            .for_each(|(placement, &start)| placement.rest_at(start));
        self.precedence.follow(by_start, &self.placements);
        self.price.reset(&self.placements);
    }

    fn start(&self) -> Vec<Time> {
        self.placements.iter().map(|placement| placement.start).collect()
    }

    fn steps(&self) -> usize {
        self.precedence.steps()
    }

    /// Moves `job` past a random partner, or swaps the two.
    fn try_move(&mut self, job: u32, tolerance: Tolerance, rng: &mut Rng) -> f64 {
        let Some((partner, other)) = self.precedence.partner(job, &self.placements, rng) else {
            return 0.0;
        };
        let (own, theirs) = (self.placements[job as usize], self.placements[other as usize]);
        let (position, other_position) = if own.position <= theirs.position {
            (theirs.position + 1, own.position - 1)
        } else {
            (theirs.position - 1, own.position + 1)
        };
        let partner = (partner, rng.bool().then_some(other_position));
        if !self.keeps_dependencies(job, position)
            || partner.1.is_some_and(|position| !self.keeps_dependencies(other, position))
        {
            return 0.0;
        }
        self.old_starts.extend([(job, own.start), (other, theirs.start)]);
        self.disturbed.extend([job, other]);
        self.precedence.reorder(
            (job, position),
            partner,
            &mut self.placements,
            &mut self.disturbed,
        );

        let change = self.propagate(tolerance);
        self.price.settle(change.is_some());
        if change.is_none() {
            self.precedence.undo();
        }
        for (job, old) in self.old_starts.drain(..).rev() {
            let placement = &mut self.placements[job as usize];
            placement.rest_at(if change.is_some() { placement.start } else { old });
        }
        change.unwrap_or(0.0)
    }
}
