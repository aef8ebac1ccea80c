//! What a running solver and its caller share: the seed, when to stop, and how far it has come.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use crate::error::{Error, Result};

/// The best cost and bound so far, in the user's units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    pub cost: f64,
    pub lower_bound: f64,
}

#[derive(Debug, Clone)]
pub struct Control {
    seed: u64,
    started: Instant,
    time_limit: Option<f64>,
    is_optional: bool,
    interrupted: Arc<AtomicBool>,
    progress: Arc<Mutex<Option<Progress>>>,
}

impl Default for Control {
    fn default() -> Self {
        Self::new(None, 0)
    }
}

impl Control {
    /// Starts the clock. Without a limit (in seconds), a solver does a fixed amount of work.
    pub fn new(time_limit: Option<f64>, seed: u64) -> Self {
        Self {
            seed,
            started: Instant::now(),
            time_limit,
            is_optional: false,
            interrupted: Arc::default(),
            progress: Arc::default(),
        }
    }

    /// The same run, but its time limit comes `reserve` seconds sooner.
    pub fn sooner(&self, reserve: f64) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit - reserve), ..self.clone() }
    }

    /// The same run, for work that can be done without: its checkpoints give way to the limit too.
    pub fn optional(&self) -> Self {
        Self { is_optional: true, ..self.clone() }
    }

    /// The random numbers of one piece of work. Streams belong to pieces, not to threads, so that
    /// results do not depend on the thread count.
    pub fn rng(&self, stream: u64) -> fastrand::Rng {
        let base = fastrand::Rng::with_seed(self.seed).u64(..);
        fastrand::Rng::with_seed(base ^ fastrand::Rng::with_seed(!stream).u64(..))
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Seconds until the time limit, if there is one.
    pub fn remaining(&self) -> Option<f64> {
        self.time_limit.map(|limit| (limit - self.elapsed()).max(0.0))
    }

    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// For work without which there is no answer: it gives way to Ctrl-C, but not to the limit.
    pub fn checkpoint(&self) -> Result<()> {
        if self.is_interrupted() || (self.is_optional && self.should_stop()) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// For work that only improves an answer: it gives way to Ctrl-C and to the limit.
    pub fn should_stop(&self) -> bool {
        self.is_interrupted() || self.remaining().is_some_and(|seconds| seconds <= 0.0)
    }

    /// Records an answer and a bound, keeping the best of each. By calling this, a solver promises
    /// to return an answer promptly when it is interrupted.
    pub fn report(&self, cost: f64, lower_bound: f64) {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        let best = progress.get_or_insert(Progress { cost, lower_bound });
        best.cost = best.cost.min(cost);
        best.lower_bound = best.lower_bound.max(lower_bound);
    }

    pub fn progress(&self) -> Option<Progress> {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
