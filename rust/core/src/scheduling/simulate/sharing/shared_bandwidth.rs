//! Jobs that sit out their overhead, and then move their data at max-min fair speeds.

use std::borrow::Borrow;
use std::collections::VecDeque;

use super::FairShares;
use super::calendar::Calendar;
use crate::scheduling::model::Network;
use crate::scheduling::simulate::Execution;

/// How far the sums that give one moment can differ, as a part of it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A job that has started and not finished.
#[derive(Debug, Clone, Copy)]
struct Transfer {
    job: u32,
    /// The data that was left at the time `since`.
    left: f64,
    since: f64,
    /// It is 0 during the overhead.
    speed: f64,
}

/// An event costs time only for the jobs whose speeds it changes, and a clone only for the links
/// and the running jobs. `N` is a `&Network` or an `Arc<Network>`.
#[derive(Debug, Clone)]
pub struct SharedBandwidth<N> {
    network: N,
    /// All times in here count from this one, so that timestamps cost no precision.
    origin: f64,
    clock: f64,
    /// The latest time that the caller gave.
    now: f64,
    shares: FairShares,
    /// The numbers of the transfers are those of the flows, and of the items on the calendar.
    transfers: Vec<Option<Transfer>>,
    vacant: Vec<u32>,
    /// When each transfer's overhead ends, or else its data.
    calendar: Calendar,
    finished: VecDeque<u32>,
}

impl<N: Borrow<Network>> SharedBandwidth<N> {
    /// No job starts before `origin`. Times near it are the most precise.
    pub fn new(network: N, origin: f64) -> Self {
        Self {
            shares: FairShares::new(&network.borrow().bandwidth),
            network,
            origin,
            clock: 0.0,
            now: origin,
            transfers: Vec::new(),
            vacant: Vec::new(),
            calendar: Calendar::default(),
            finished: VecDeque::new(),
        }
    }

    /// Starts a job with another size and overhead than the network gives it.
    pub fn start_with(&mut self, job: u32, size: f64, overhead: f64, now: f64) {
        self.advance_to(now);
        let number = self.admit(job, size);
        self.calendar.set(number, self.clock + overhead);
    }

    /// Lets a job's data flow from `now` on, and returns when the job must have started for that.
    /// A planner thus chooses with the knowledge of what happens during the overhead.
    pub fn start_flowing(&mut self, job: u32, now: f64) -> f64 {
        let network = self.network.borrow();
        let (size, overhead) = (network.size[job as usize], network.overhead[job as usize]);
        // Timestamps are coarse. The flow begins exactly where a replay of the start has it begin.
        let is_past = |start| start - self.origin + overhead < self.clock * (1.0 - ROUNDING);
        let mut start = now - overhead;
        if is_past(start) {
            start = start.max(self.origin + (self.clock - overhead));
            start = if is_past(start) { start.next_up() } else { start };
        }
        self.advance(start - self.origin + overhead);
        let number = self.admit(job, size);
        self.end_phase(number);
        self.settle();
        start
    }

    pub fn shares(&self) -> &FairShares {
        &self.shares
    }

    /// See [`FairShares::tolerate`].
    pub fn tolerate(&mut self, error: f64) {
        self.shares.tolerate(error);
    }

    /// Takes out one link whose load has changed since it was last taken out.
    #[inline]
    pub fn pop_changed_link(&mut self) -> Option<u32> {
        self.shares.pop_changed_link()
    }

    fn admit(&mut self, job: u32, size: f64) -> u32 {
        let number = self.vacant.pop().unwrap_or_else(|| {
            self.transfers.push(None);
            self.transfers.len() as u32 - 1
        });
        self.transfers[number as usize] =
            Some(Transfer { job, left: size, since: self.clock, speed: 0.0 });
        number
    }

    fn vacate(&mut self, number: u32) {
        if self.transfers[number as usize].take().is_some_and(|it| it.speed > 0.0) {
            self.shares.remove(number);
        }
        self.calendar.set(number, f64::INFINITY);
        self.vacant.push(number);
    }

    #[inline]
    fn advance_to(&mut self, now: f64) {
        self.now = now;
        self.advance(now - self.origin);
    }

    /// Plays all events up to `time`. Those of one moment share one update of the speeds.
    #[inline]
    fn advance(&mut self, time: f64) {
        while self.calendar.first().0 <= time {
            self.clock = self.calendar.first().0;
            while let (due, number) = self.calendar.first()
                && due <= self.clock
            {
                self.end_phase(number);
            }
            self.settle();
        }
        self.clock = self.clock.max(time);
    }

    /// A transfer's overhead is over, or its data has arrived.
    fn end_phase(&mut self, number: u32) {
        let Transfer { job, left, speed, .. } =
            self.transfers[number as usize].expect("only a running job is due");
        let network = self.network.borrow();
        let top_speed = network.top_speed[job as usize];
        if speed == 0.0 && left > 0.0 && top_speed.is_finite() {
            self.shares.add(number, &network.links[job as usize], top_speed);
            self.calendar.set(number, f64::INFINITY);
        } else {
            self.vacate(number);
            self.finished.push_back(job);
        }
    }

    fn settle(&mut self) {
        self.shares.settle(|number, speed| {
            let it = self.transfers[number as usize].as_mut().expect("only a running job flows");
            if (speed - it.speed).abs() > 0.0 {
                *it = Transfer { left: it.left_at(self.clock), since: self.clock, speed, ..*it };
                self.calendar.set(number, self.clock + it.left / speed);
            }
        });
    }
}

impl Transfer {
    #[inline]
    fn left_at(&self, time: f64) -> f64 {
        (self.left - self.speed * (time - self.since)).max(0.0)
    }
}

impl<N: Borrow<Network>> Execution for SharedBandwidth<N> {
    type Time = f64;

    fn start(&mut self, job: u32, now: f64) {
        let network = self.network.borrow();
        self.start_with(job, network.size[job as usize], network.overhead[job as usize], now);
    }

    /// The end of an overhead counts too, since it changes the speeds. The time is rounded up.
    fn next_finish(&mut self) -> Option<f64> {
        let due = if self.finished.is_empty() { self.calendar.first().0 } else { self.clock };
        let time = self.now.max(self.origin + due);
        due.is_finite().then(|| if time - self.origin < due { time.next_up() } else { time })
    }

    fn pop_finished(&mut self, now: f64) -> Option<u32> {
        self.advance_to(now);
        self.finished.pop_front()
    }
}
