//! The dispatcher, on jobs that are numbered from 0.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use sumcolor_core::control::Control;
use sumcolor_core::scheduling::dispatch::{self, Baseline, dispatcher_for};
use sumcolor_core::scheduling::model::Moment;

use super::numbers::time;
use crate::columns::owned;
use crate::run::{Run, to_python};
use crate::scheduling::Jobs;

type Times<'py> = PyReadonlyArray1<'py, f64>;

#[pyclass(module = "sumcolor._core.realtime")]
pub struct Dispatcher(dispatch::Dispatcher);

#[pymethods]
impl Dispatcher {
    /// `times` are the planned starts, the lengths and the releases.
    #[new]
    fn new(
        py: Python<'_>,
        jobs: &Jobs,
        times: (Times<'_>, Times<'_>, Times<'_>),
        completed: PyReadonlyArray1<'_, bool>,
        is_binding: bool,
        run: &Run,
    ) -> PyResult<Self> {
        let jobs = Arc::clone(&jobs.0);
        let (start, length, release) = (owned(&times.0), owned(&times.1), owned(&times.2));
        let plan = Baseline { start, length, release, completed: owned(&completed), is_binding };
        run.solve(py, move |control| dispatcher_for(&jobs, &plan, control)).map(Self)
    }

    fn ready(&mut self, now: &Bound<'_, PyAny>) -> PyResult<Vec<u32>> {
        self.advance(now)?;
        Ok(std::iter::from_fn(|| self.0.start_next()).collect())
    }

    /// Returns whether the job was running. If not, nothing changes.
    fn end(&mut self, job: u32, now: &Bound<'_, PyAny>, is_done: bool) -> PyResult<bool> {
        if !self.0.is_running(job) {
            return Ok(false);
        }
        self.advance(now)?;
        if is_done {
            self.0.done(job);
        } else {
            self.0.failed(job);
        }
        Ok(true)
    }

    fn wake_at(&mut self) -> Option<f64> {
        self.0.wake_at()
    }

    fn is_active(&self) -> bool {
        self.0.is_active()
    }

    fn rehearse(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        py.detach(|| self.0.rehearse(&Control::default())).map_err(to_python)
    }

    fn forecast(&self, py: Python<'_>) -> PyResult<f64> {
        py.detach(|| self.0.forecast(&Control::default())).map_err(to_python)
    }
}

impl Dispatcher {
    fn advance(&mut self, now: &Bound<'_, PyAny>) -> PyResult<()> {
        let exact = time("now", now)?;
        let nearest = exact.approximate();
        // A large integer is rounded down, so that no job starts before its release.
        let now = if Moment::Real(nearest) > exact { nearest.next_down() } else { nearest };
        self.0.advance(now).map_err(to_python)
    }
}
