//! How real durations relate to the estimates, judged by the jobs that have finished.

/// What is believed before any job has ended: no overhead and the estimated speed, give or take this.
const OVERHEAD_DOUBT: f64 = 2.0;
const SLOWDOWN_DOUBT: f64 = 0.5;
/// A job's time scatters by about this share of itself, and by at least this share of the unit.
const SCATTER: f64 = 0.25;
const LEAST_SCATTER: f64 = 1e-3;

/// A job takes `overhead + slowdown * estimate`.
#[derive(Debug, Clone, Copy)]
pub struct FittedLine {
    pub overhead: f64,
    pub slowdown: f64,
}

/// Fits a [`FittedLine`] by weighted least squares.
#[derive(Debug, Clone, Copy)]
pub struct SpeedFit {
    /// All times in here are multiples of this one.
    unit: f64,
    /// Of a job, by its estimated and its real time.
    weight: fn(f64, f64) -> f64,
    /// Totals over the finished jobs.
    count: f64,
    estimated: f64,
    real: f64,
    error: f64,
    /// Weighted sums of 1, x, y, x² and xy, where x is estimated and y is real.
    sums: [f64; 5],
}

impl SpeedFit {
    /// For a forecast. Short jobs finish first. They show the overhead, but next to nothing of the
    /// speed, so the fit stays near the estimated speed until longer jobs say otherwise.
    ///
    /// `unit` is a usual duration, above 0.
    pub fn new(unit: f64) -> Self {
        let (on_overhead, on_slowdown) = (OVERHEAD_DOUBT.powi(-2), SLOWDOWN_DOUBT.powi(-2));
        let sums = [on_overhead, 0.0, 0.0, on_slowdown, on_slowdown];
        let weight = |_, real: f64| (SCATTER * real).max(LEAST_SCATTER).powi(-2);
        Self { unit, weight, count: 0.0, estimated: 0.0, real: 0.0, error: 0.0, sums }
    }

    /// For steering, where links idle for as long as a wrong speed is believed. It starts from one
    /// job of length 0 and a usual one, which both kept to their estimates.
    pub fn eager(unit: f64) -> Self {
        let weight = |estimated: f64, _| 1.0 / (1.0 + estimated);
        Self { weight, sums: [1.5, 0.5, 0.5, 0.5, 0.5], ..Self::new(unit) }
    }

    pub fn record(&mut self, estimated: f64, real: f64) {
        let (x, y) = (estimated / self.unit, real / self.unit);
        self.error += (y / self.mean_slowdown() - x).abs();
        self.count += 1.0;
        self.estimated += x;
        self.real += y;
        let weight = (self.weight)(x, y);
        for (sum, term) in self.sums.iter_mut().zip([1.0, x, y, x * x, x * y]) {
            *sum += weight * term;
        }
    }

    /// Real time for each unit of estimated time, overheads included. The first jobs say little, so
    /// a usual one that kept to its estimate is counted too.
    pub fn mean_slowdown(&self) -> f64 {
        (self.real + 1.0) / (self.estimated + 1.0)
    }

    /// The mean error of an estimate at the mean slowdown, as a part of it. That usual job counts as
    /// having been off by `doubt`.
    pub fn scatter(&self, doubt: f64) -> f64 {
        (self.error + doubt) / (self.estimated + 1.0)
    }

    /// `running` has estimates and times so far. A job that is overdue counts as ending now.
    pub fn with_overdue(mut self, running: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let FittedLine { overhead, slowdown } = self.line();
        for (estimate, so_far) in running {
            if so_far > overhead + slowdown * estimate {
                self.record(estimate, so_far);
            }
        }
        self
    }

    pub fn line(&self) -> FittedLine {
        let [w, x, y, xx, xy] = self.sums;
        let (determinant, intercept, slope) = (w * xx - x * x, y * xx - x * xy, w * xy - x * y);
        // Neither may be negative, so the line may have to be nearly flat, or go through the origin.
        let (overhead, slowdown) = if slope <= 0.0 && intercept > 0.0 {
            (y / w, (xy / xx).min(1.0))
        } else if determinant <= 0.0 || intercept <= 0.0 {
            (0.0, xy / xx)
        } else {
            (intercept / determinant, slope / determinant)
        };
        // The weights favor jobs that were quick, so the line is scaled to give the true total.
        let fitted = overhead * self.count + slowdown * self.estimated;
        let scale = if fitted > 0.0 && self.real > 0.0 { self.real / fitted } else { 1.0 };
        FittedLine { overhead: overhead * scale * self.unit, slowdown: slowdown * scale }
    }
}
