//! The dispatcher, on jobs that are numbered from 0.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::control::Control;
use sumcolor_core::scheduling::dispatch::{self, Baseline, Keep, dispatcher_for};
use sumcolor_core::scheduling::model::Moment;

use super::numbers::time;
use super::windows::Hours;
use crate::columns::owned;
use crate::run::{SolverCall, to_python};
use crate::scheduling::Jobs;

type Times<'py> = PyReadonlyArray1<'py, f64>;
type Marks<'py> = PyReadonlyArray1<'py, bool>;
type Column<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(module = "sumcolor._core.realtime")]
pub struct Dispatcher(dispatch::Dispatcher);

#[pymethods]
impl Dispatcher {
    /// `limits` are the same jobs, none of length 0. `times` are the planned starts, the lengths
    /// and the releases, and `marks` say which jobs are completed and which are running. `keeps`
    /// says whether to keep the order of the plan, and whether to keep its end.
    #[new]
    fn new(
        jobs: &Jobs,
        limits: &Jobs,
        times: (Times<'_>, Times<'_>, Times<'_>),
        marks: (Marks<'_>, Marks<'_>),
        keeps: (bool, bool),
        hours: Option<Hours<'_>>,
        run: &SolverCall,
    ) -> PyResult<Self> {
        let (py, limits) = (times.0.py(), Arc::clone(&limits.0));
        let plan = Baseline {
            jobs: Arc::clone(&jobs.0),
            start: owned(&times.0),
            length: owned(&times.1),
            release: owned(&times.2),
            completed: owned(&marks.0),
            running: owned(&marks.1),
            keep: match keeps {
                (_, true) => Keep::OrderAndEnd,
                (true, false) => Keep::Order,
                (false, false) => Keep::Cost,
            },
            windows: hours.as_ref().map(Hours::windows),
        };
        run.solve(py, move |control| dispatcher_for(&limits, plan, control)).map(Self)
    }

    #[pyo3(signature = (now, most=None))]
    fn ready(&mut self, now: &Bound<'_, PyAny>, most: Option<usize>) -> PyResult<Vec<u32>> {
        self.advance(now)?;
        Ok(std::iter::from_fn(|| self.0.start_next()).take(most.unwrap_or(usize::MAX)).collect())
    }

    fn move_windows(&mut self, hours: Hours<'_>) {
        self.0.move_windows(&hours.windows());
    }

    fn learn_from(&mut self, former: &Self) {
        self.0.learn_from(&former.0);
    }

    /// Returns whether the job was running. If not, nothing changes.
    fn done(&mut self, job: u32, now: &Bound<'_, PyAny>) -> PyResult<bool> {
        if !self.0.is_running(job) {
            return Ok(false);
        }
        self.advance(now)?;
        self.0.done(job);
        Ok(true)
    }

    /// Returns the jobs that can never start, or `None` if the job was not running.
    fn failed(&mut self, job: u32, now: &Bound<'_, PyAny>) -> PyResult<Option<Vec<u32>>> {
        self.0.is_running(job).then(|| self.advance(now).map(|()| self.0.failed(job))).transpose()
    }

    /// Returns the other jobs that can never start, or `None` if the job is done.
    fn abandon(&mut self, job: u32, now: &Bound<'_, PyAny>) -> PyResult<Option<Vec<u32>>> {
        (!self.0.is_done(job)).then(|| self.advance(now).map(|()| self.0.abandon(job))).transpose()
    }

    fn wake_at(&mut self) -> Option<f64> {
        self.0.wake_at()
    }

    fn is_active(&self) -> bool {
        self.0.is_active()
    }

    fn estimate(&self, job: u32) -> f64 {
        self.0.estimate(job)
    }

    fn rehearse(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        py.detach(|| self.0.rehearse(&Control::default())).map_err(to_python)
    }

    /// The starts and finishes of the rest of the run, if each job takes `overhead` plus `slowdown`
    /// times its estimate. Both are NaN for a job that is done or abandoned.
    fn play<'py>(
        &self,
        py: Python<'py>,
        overhead: f64,
        slowdown: f64,
    ) -> PyResult<(Column<'py>, Column<'py>)> {
        let played = py.detach(|| self.0.play(overhead, slowdown, &Control::default()));
        let played = played.map_err(to_python)?;
        Ok((played.start.into_pyarray(py), played.finish.into_pyarray(py)))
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
