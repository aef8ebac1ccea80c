//! What a running solver and its caller share: the seed, when to stop, and how far it has come.

mod budget;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

pub use self::budget::{Allowance, Budget, Round};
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
    budget: Budget,
    /// Whether the work can be done without, so that its checkpoints give way to the time limit.
    is_optional: bool,
    /// Whether to do the work of a call without a time limit, though there may be one.
    default_effort: bool,
    interrupted: Arc<AtomicBool>,
    /// Whether nothing is left to gain, which stops the work as the time limit does.
    ended: Arc<AtomicBool>,
    progress: Arc<Mutex<Option<Progress>>>,
    /// The best of the whole problem, if this work is on a narrower one.
    outer: Option<Progress>,
    /// Whether the bounds of this work are of no use to the caller.
    is_narrowed: bool,
    /// What an earlier solve of the same problem has reached.
    known: Option<Progress>,
}

impl Default for Control {
    fn default() -> Self {
        Self::new(None, 0)
    }
}

impl Control {
    /// Starts the clock. Without a limit (in seconds), a solver does a fixed amount of work.
    pub fn new(time_limit: Option<f64>, seed: u64) -> Self {
        Self::within(time_limit.map_or(Budget::Default, Budget::Seconds), seed)
    }

    pub fn within(budget: Budget, seed: u64) -> Self {
        Self {
            seed,
            started: Instant::now(),
            budget,
            default_effort: false,
            is_optional: false,
            interrupted: Arc::default(),
            ended: Arc::default(),
            progress: Arc::default(),
            outer: None,
            is_narrowed: false,
            known: None,
        }
    }

    /// The same run, for work that can be done without. It stops `reserve` seconds before the limit.
    pub fn optional(&self, reserve: f64) -> Self {
        let budget = match self.budget {
            Budget::Seconds(limit) => Budget::Seconds(limit - reserve),
            counted => counted,
        };
        Self { budget, is_optional: true, ..self.clone() }
    }

    /// The same run, with a `share` of the time that is left, if the work is sized to a limit.
    pub fn share(&self, share: f64) -> Self {
        let budget = match self.budget {
            Budget::Seconds(limit) if !self.default_effort => {
                Budget::Seconds(limit - (1.0 - share) * (limit - self.elapsed()).max(0.0))
            }
            counted => counted,
        };
        Self { budget, ..self.clone() }
    }

    /// The same run, for work on another cost, whose progress the user does not see.
    pub fn muted(&self) -> Self {
        Self { progress: Arc::default(), ..self.clone() }
    }

    /// The same run with a clock of its own, for a whole solve of a narrower problem. Its answers
    /// are answers of the `outer` one, but its bounds are not.
    pub fn nested(&self, outer: Progress) -> Self {
        Self { outer: Some(outer), is_narrowed: true, ..self.with_new_clock() }
    }

    /// The same run with a clock and random numbers of its own, for another solve of the same
    /// problem. Its progress is never behind what is `known`.
    pub fn resumed(&self, known: Progress) -> Self {
        self.replace_progress(known);
        Self { known: Some(known), seed: !self.seed, ..self.with_new_clock() }
    }

    /// The same run, for work on a problem of which only the answer is wanted, and no proof.
    pub fn narrowed(&self) -> Self {
        Self { is_narrowed: true, ..self.clone() }
    }

    pub fn is_narrowed(&self) -> bool {
        self.is_narrowed
    }

    fn with_new_clock(&self) -> Self {
        let budget = match self.budget {
            Budget::Seconds(limit) => Budget::Seconds(limit - self.elapsed()),
            counted => counted,
        };
        Self { started: Instant::now(), budget, ..self.clone() }
    }

    /// The same run, for work that must be done even after the time limit.
    pub fn required(&self) -> Self {
        Self { is_optional: false, ..self.clone() }
    }

    /// The same run, for a solver that sizes its own work: by the clock only if it `is_timed`.
    pub fn sized(&self, is_timed: bool) -> Self {
        Self { default_effort: !is_timed, ..self.clone() }
    }

    /// The same run, with other random numbers for each `stream`.
    pub fn stream(&self, stream: u64) -> Self {
        Self { seed: self.seed.wrapping_add(stream << 32), ..self.clone() }
    }

    /// The rounds of a search, if the first takes `first_steps`.
    pub fn rounds(&self, first_steps: u64) -> Vec<Round> {
        if self.default_effort { Budget::Default } else { self.budget }.rounds(first_steps)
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

    /// Seconds until the time limit, if the work should be sized to it.
    pub fn remaining(&self) -> Option<f64> {
        match self.budget {
            Budget::Seconds(limit) if !self.default_effort => {
                Some((limit - self.elapsed()).max(0.0))
            }
            _ => None,
        }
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

    /// The same run, for work that can [`Self::end`] without ending the rest.
    pub fn endable(&self) -> Self {
        Self { ended: Arc::default(), ..self.clone() }
    }

    /// Stops the searches of all threads, once one of them has completed a proof.
    pub fn end(&self) {
        self.ended.store(true, Ordering::Relaxed);
    }

    /// For work that only improves an answer: it gives way to Ctrl-C and to the limit.
    pub fn should_stop(&self) -> bool {
        self.is_interrupted()
            || self.ended.load(Ordering::Relaxed)
            || matches!(self.budget, Budget::Seconds(limit) if self.elapsed() >= limit)
    }

    /// Records an answer and a bound, keeping the best of each. By calling this, a solver promises
    /// to return an answer promptly when it is interrupted.
    pub fn report(&self, cost: f64, lower_bound: f64) {
        let Progress { cost, lower_bound } = self.widened(Progress { cost, lower_bound });
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        let best = progress.get_or_insert(Progress { cost, lower_bound });
        best.cost = best.cost.min(cost);
        best.lower_bound = best.lower_bound.max(lower_bound);
    }

    /// Records an answer that is better though it may cost more, as one that meets a deadline is.
    pub fn replace_progress(&self, progress: Progress) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(self.widened(progress));
    }

    fn widened(&self, own: Progress) -> Progress {
        let own = self.outer.map_or(own, |it| Progress { cost: own.cost.min(it.cost), ..it });
        self.known.map_or(own, |known| Progress {
            cost: own.cost.min(known.cost),
            lower_bound: own.lower_bound.max(known.lower_bound),
        })
    }

    pub fn progress(&self) -> Option<Progress> {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
