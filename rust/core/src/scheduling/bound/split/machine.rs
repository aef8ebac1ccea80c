//! The least cost of one machine on its own.
//!
//! A job that runs without a break finishes half its length after its mean busy time. A machine
//! with c slots does no more than a preemptive one of speed c, and there the weighted sum of
//! mean busy times is least if the densest released job always runs (Goemans, 1997). With one slot
//! and no releases, that is Smith's rule.

use std::collections::BinaryHeap;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::scheduling::model::{MAX_TIME, Time};
use crate::sorting::Sorter;

/// One job's use of one machine.
#[derive(Debug, Clone, Copy, Default)]
pub struct Operation {
    pub length: Time,
    /// Its job finishes at least so long after its mean busy time.
    pub lead: f64,
}

/// An operation's weight for each tick of its length. Any thread may set it.
#[derive(Default)]
pub struct Density(AtomicU64);

impl Density {
    #[inline]
    pub fn set(&self, density: f64) {
        self.0.store(density.to_bits(), Relaxed);
    }
}

/// Space to work in, kept from one machine to the next.
#[derive(Default)]
pub struct Machine {
    /// A density with its lowest bits replaced by the operation's number. The cost is computed for the
    /// density that is left, so the order is exactly the best one and no weight is invented.
    keys: Vec<u64>,
    sorter: Sorter,
    released: BinaryHeap<u64>,
    left: Vec<Time>,
    /// For each operation, the integral of twice the time over its pieces.
    moment: Vec<f64>,
}

impl Machine {
    /// Returns the cost, and writes each operation's time from release to finish to `flow`. The operations
    /// come in order of `release`, which is empty if all are 0.
    pub fn solve(
        &mut self,
        (operations, release): (&[Operation], &[Time]),
        density: &[Density],
        slots: u32,
        flow: &mut [f32],
    ) -> f64 {
        let first = release.first().copied().unwrap_or(0);
        let number_bits = operations.len().next_power_of_two() as u64 - 1;
        // The complement lets the earlier of two equal operations win.
        let key = |(density, number): (&Density, u64)| {
            density.0.load(Relaxed) & !number_bits | (!number & number_bits)
        };
        self.keys.clear();
        self.keys.extend(density.iter().zip(0..).map(key));
        let number = |key: u64| (!key & number_bits) as usize;

        // The clock starts at the first release, and counts work: `slots` units in a tick.
        let (origin, half_tick) = (first as f64, 0.5 / f64::from(slots));
        let mut cost = 0.0;
        let mut settle = |key: u64, twice_mean_busy: f64| {
            let Operation { length, lead } = operations[number(key)];
            let since_origin = twice_mean_busy * half_tick + lead;
            cost +=
                f64::from_bits(key & !number_bits) * length as i64 as f64 * (origin + since_origin);
            let released = release.get(number(key)).map_or(0, |release| release - first);
            let waited = since_origin - released as i64 as f64;
            flow[number(key)] = waited.max(lead) as f32;
        };
        if release.first() == release.last() {
            self.sorter.sort(&mut self.keys);
            let mut clock = 0;
            for &key in self.keys.iter().rev() {
                let length = operations[number(key)].length;
                settle(key, (2 * clock + length) as f64);
                clock += length;
            }
        } else {
            self.run_preemptively(operations, release, slots, number);
            for ((&key, moment), operation) in self.keys.iter().zip(&self.moment).zip(operations) {
                settle(key, moment / operation.length.max(1) as f64);
            }
        }
        cost
    }

    fn run_preemptively(
        &mut self,
        operations: &[Operation],
        release: &[Time],
        slots: u32,
        number: impl Fn(u64) -> usize,
    ) {
        // An earlier release keeps the bound true, so the clock need not overflow.
        let arrival = |time: &Time| (time - release[0]).saturating_mul(slots.into()).min(MAX_TIME);
        self.left.clear();
        self.left.extend(operations.iter().map(|operation| operation.length));
        self.moment.clear();
        self.moment.resize(operations.len(), 0.0);
        for (at, time) in release.iter().enumerate() {
            self.released.push(self.keys[at]);
            let mut clock = arrival(time);
            let next_arrival = release.get(at + 1).map_or(Time::MAX, arrival);
            while clock < next_arrival
                && let Some(&densest) = self.released.peek()
            {
                let running = number(densest);
                let piece = self.left[running].min(next_arrival - clock);
                self.moment[running] += piece as f64 * (clock as f64 + (clock + piece) as f64);
                clock += piece;
                self.left[running] -= piece;
                if self.left[running] == 0 {
                    self.released.pop();
                }
            }
        }
    }
}
