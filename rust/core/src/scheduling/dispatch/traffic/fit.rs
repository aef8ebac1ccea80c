//! How real durations relate to the estimates: a line through the jobs that have finished.

/// Until jobs have finished, sizes are taken to be off by this part.
const FIRST_SCATTER: f64 = 0.2;

/// Fits `real = delay + slowdown * estimated`, for the times that data takes at top speed. The
/// delay is overhead that the model lacks, and the time until a finish is reported.
#[derive(Debug, Clone)]
pub struct Fit {
    typical: f64,
    /// Weighted sums of 1, x, y, x² and xy, where x is estimated and y is real.
    sums: [f64; 5],
    /// The errors of the predictions, and the predictions.
    errors: (f64, f64),
    pub slowdown: f64,
    pub delay: f64,
}

impl Fit {
    /// `typical` is a usual estimate, above 0. The line starts with one job of that length and one
    /// of length 0, which both kept to their estimates.
    pub fn new(typical: f64) -> Self {
        let errors = (FIRST_SCATTER, 1.0);
        let mut fit = Self { typical, sums: [0.0; 5], errors, slowdown: 1.0, delay: 0.0 };
        fit.add(0.0, 0.0);
        fit.add(1.0, 1.0);
        fit
    }

    pub fn record(&mut self, estimated: f64, real: f64) {
        let (x, y) = (estimated / self.typical, real / self.typical);
        let predicted = self.delay / self.typical + self.slowdown * x;
        self.errors.0 += (y - predicted).abs().min(predicted);
        self.errors.1 += predicted;
        self.add(x, y);
        let [count, x, y, xx, xy] = self.sums;
        let slope = (count * xy - x * y) / (count * xx - x * x);
        // The delay is not negative, and leaves a part of the time to the data.
        self.slowdown = slope.max(0.1 * y / x).min(y / x);
        self.delay = self.typical * (y - self.slowdown * x).max(0.0) / count;
    }

    /// The mean error of a prediction, as a part of it.
    pub fn scatter(&self) -> f64 {
        self.errors.0 / self.errors.1
    }

    /// Longer jobs have larger errors, so they weigh less.
    fn add(&mut self, x: f64, y: f64) {
        let weight = 1.0 / (1.0 + x);
        for (sum, term) in self.sums.iter_mut().zip([1.0, x, y, x * x, x * y]) {
            *sum += weight * term;
        }
    }
}
