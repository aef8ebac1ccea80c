//! The dispatcher's fit of real durations, for the forecast of a run's end.

use pyo3::prelude::*;
use sumcolor_core::scheduling::dispatch::{self, FittedLine};

/// Times are in seconds.
#[pyclass(module = "sumcolor._core.realtime")]
pub struct SpeedFit(dispatch::SpeedFit);

#[pymethods]
impl SpeedFit {
    #[new]
    fn new() -> Self {
        Self(dispatch::SpeedFit::new(1.0))
    }

    fn record(&mut self, estimate: f64, real: f64) {
        self.0.record(estimate, real);
    }

    /// `running` has estimates and times so far. A job that is overdue counts as ending now.
    fn overhead_and_slowdown(&self, running: Vec<(f64, f64)>) -> (f64, f64) {
        let FittedLine { overhead, slowdown } = self.0.with_overdue(running).line();
        (overhead, slowdown)
    }
}
