//! Which jobs the windows let start.
//!
//! A job starts only within a window, and only if it should end before that closes, at the pace
//! seen so far and with a margin for the errors seen so far. As a window opens, no margin is asked
//! for. As one of the longest opens, any job may start, since no better time will come. So no job
//! starves, however its estimate grows.

use std::sync::Arc;

use super::Windows;
use crate::scheduling::dispatch::pace::Pace;
use crate::scheduling::simulate::Timers;

/// Seconds by which rounding may carry a job past the close.
const ROUNDING: f64 = 1e-6;
/// A real run is never on the dot, so this part of a window counts as its opening,
const OPENING: f64 = 0.01;
/// and at least so many seconds.
const SHORTEST_OPENING: f64 = 0.25;
/// The margin is the mean error of the estimates, up to this part of a job's length.
const WIDEST_MARGIN: f64 = 0.5;

/// How much time the jobs that start now have.
#[derive(Debug, Clone, Copy)]
pub struct Closing {
    pub at: f64,
    /// The expected time that they may take, which is less than the real time by the margin.
    pub time_left: f64,
    /// The greatest estimate of a job that may start.
    pub longest_job: f64,
}

#[derive(Debug, Clone)]
pub struct Gate {
    pub windows: Arc<Windows>,
    /// Whether an opening is one instant, as it is in a plan.
    pub is_punctual: bool,
    /// The jobs that wait for another window or a better pace, by their estimates.
    waiting: Timers<f64, u32>,
}

impl Gate {
    pub fn new(windows: &Arc<Windows>) -> Self {
        Self { windows: Arc::clone(windows), is_punctual: false, waiting: Timers::default() }
    }

    /// `None` outside the windows.
    pub fn closing(&self, now: f64, pace: &Pace) -> Option<Closing> {
        let (opens, closes) = self.windows.around(now)?;
        let length = closes - opens;
        let grace = if self.is_punctual { 0.0 } else { (OPENING * length).max(SHORTEST_OPENING) };
        let is_opening = now <= opens + grace;
        let mut time_left = closes - now + ROUNDING;
        let mut longest_job = time_left;
        if !pace.is_exact() {
            if !is_opening {
                time_left /= 1.0 + pace.fit.scatter(0.0).min(WIDEST_MARGIN);
            }
            let line = pace.fit.line();
            longest_job = (time_left - line.overhead) / line.slowdown.max(f64::MIN_POSITIVE);
        }
        if is_opening && length + ROUNDING >= self.windows.longest {
            longest_job = f64::INFINITY;
        }
        Some(Closing { at: closes, time_left, longest_job })
    }

    pub fn keep_out(&mut self, job: u32, estimate: f64) {
        self.waiting.set(estimate, job);
    }

    /// Takes a job that was kept out, and for which there is time now.
    pub fn let_in(&mut self, closing: Closing) -> Option<u32> {
        self.waiting.pop_due(closing.longest_job)
    }
}
