//! Where in the plan we are, judged by the jobs that have finished.

use std::sync::Arc;

use super::{Baseline, SpeedFit};

/// With errors this large on average, holds are as short as the rule allows.
const FULL_SCATTER: f64 = 0.1;
/// Errors below this come from rounding.
const NO_SCATTER: f64 = 1e-9;
/// So do errors below this part of the clock's reading, which matters if that is a Unix time.
const CLOCK_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Times in the plan are called planned; all others are real.
#[derive(Debug, Clone)]
pub struct Pace {
    /// Rising.
    planned_finishes: Arc<[f64]>,
    finished: usize,
    /// The planned time at which this run took over.
    origin: f64,
    /// The later releases at which the plan has no job waiting, rising. Waits count from these.
    fresh_starts: Arc<[f64]>,
    /// The least part of its planned wait for which a job is held, if jobs are held at all.
    pub hold: Option<f64>,
    pub fit: SpeedFit,
}

impl Pace {
    pub fn new(plan: &Baseline, mut planned_finishes: Vec<f64>) -> Self {
        planned_finishes.sort_unstable_by(f64::total_cmp);
        let mut lengths: Vec<f64> = plan.length.iter().copied().filter(|&x| x > 0.0).collect();
        let typical = match lengths.len() {
            0 => 1.0,
            count => *lengths.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        let mut pace = Self {
            planned_finishes: planned_finishes.into(),
            finished: plan.completed.iter().filter(|&&done| done).count(),
            origin: 0.0,
            fresh_starts: Arc::default(),
            hold: None,
            fit: SpeedFit::eager(typical),
        };
        pace.origin = pace.progress();
        pace.fresh_starts = plan.releases_without_backlog(pace.origin).into();
        pace
    }

    /// When the run ends if the estimates come true.
    pub fn planned_end(&self) -> f64 {
        self.planned_finishes.last().map_or(0.0, |last| last - self.origin)
    }

    /// Whether the estimates have come true so far.
    pub fn is_exact(&self) -> bool {
        self.fit.scatter(0.0) < NO_SCATTER
    }

    /// Counts jobs that are done or given up.
    pub fn count(&mut self, jobs: usize) {
        self.finished += jobs;
    }

    pub fn record(&mut self, estimated: f64, real: f64, now: f64) {
        let real = if (real - estimated).abs() <= CLOCK_ROUNDING * now { estimated } else { real };
        self.fit.record(estimated, real);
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
        let (part, slowdown) = if self.is_exact() {
            (1.0, 1.0)
        } else {
            let doubt = (self.fit.scatter(0.0) / FULL_SCATTER).min(1.0);
            (1.0 - (1.0 - self.hold.unwrap_or(0.0)) * doubt, self.fit.mean_slowdown())
        };
        // A release comes at its time whatever the speed, so only the wait after it is scaled.
        let passed = self.fresh_starts.partition_point(|&release| release <= planned_start);
        let release = self.fresh_starts[..passed].last().copied();
        let since = release.unwrap_or(self.origin);
        let wait = part * (planned_start - since);
        if wait <= self.progress() - since {
            return 0.0;
        }
        match release {
            Some(_) if self.is_exact() => planned_start,
            _ => release.unwrap_or(0.0) + wait * slowdown,
        }
    }
}
