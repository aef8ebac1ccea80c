//! Where in the plan we are, judged by the jobs that have finished.

use std::sync::Arc;

/// With errors this large on average, holds are as short as the rule allows.
const FULL_SCATTER: f64 = 0.1;
/// Errors below this come from rounding.
const NO_SCATTER: f64 = 1e-9;

/// Times in the plan are called planned; all others are real.
#[derive(Debug, Clone)]
pub struct Pace {
    /// Rising.
    planned_finishes: Arc<[f64]>,
    finished: usize,
    /// The planned time at which this run took over.
    origin: f64,
    /// The least part of its planned wait for which a job is held.
    hold: f64,
    typical: f64,
    /// Totals over the finished jobs.
    estimated: f64,
    real: f64,
    error: f64,
}

impl Pace {
    /// `completed` jobs were done before time 0. `typical` is a usual length, above 0.
    pub fn new(planned_finishes: Arc<[f64]>, completed: usize, typical: f64) -> Self {
        let mut pace = Self {
            planned_finishes,
            finished: completed,
            origin: 0.0,
            hold: 0.0,
            typical,
            estimated: 0.0,
            real: 0.0,
            error: 0.0,
        };
        pace.origin = pace.progress();
        pace
    }

    pub fn with_hold(&self, hold: f64) -> Self {
        Self { hold, ..self.clone() }
    }

    /// Counts jobs that are done or given up.
    pub fn count(&mut self, jobs: usize) {
        self.finished += jobs;
    }

    pub fn record(&mut self, estimated: f64, real: f64) {
        self.error += (real / self.steady_slowdown() - estimated).abs();
        self.estimated += estimated;
        self.real += real;
    }

    /// Real time for each unit of estimated time.
    pub fn slowdown(&self) -> f64 {
        if self.estimated > 0.0 { self.real / self.estimated } else { 1.0 }
    }

    /// The slowdown with one more job that kept to its estimate. The first to finish are the
    /// shortest, and say little.
    fn steady_slowdown(&self) -> f64 {
        (self.real + self.typical) / (self.estimated + self.typical)
    }

    /// When the plan had finished as many jobs as are finished now.
    fn progress(&self) -> f64 {
        self.finished.checked_sub(1).map_or(0.0, |last| self.planned_finishes[last].max(0.0))
    }

    /// When the hold of a job with this planned start ends. While the estimates come true, that is
    /// the planned start itself.
    ///
    /// Progress ends holds too, so that one job that hung cannot put off all the others.
    pub fn end_of_hold(&self, planned_start: f64) -> f64 {
        let scatter = self.error / (self.estimated + self.typical);
        let (part, slowdown) = if scatter < NO_SCATTER {
            (1.0, 1.0)
        } else {
            (1.0 - (1.0 - self.hold) * (scatter / FULL_SCATTER).min(1.0), self.steady_slowdown())
        };
        let wait = part * (planned_start - self.origin);
        if wait <= self.progress() - self.origin { 0.0 } else { wait * slowdown }
    }
}
