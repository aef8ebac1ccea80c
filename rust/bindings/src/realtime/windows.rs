//! Windows, and the plan that fits them.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::scheduling::dispatch::{self, Baseline, Keep, Packing, Windows};
use sumcolor_core::scheduling::model::{FinishBy, Moment};

use crate::columns::owned;
use crate::run::SolverCall;
use crate::scheduling::Jobs;

type Times<'py> = PyReadonlyArray1<'py, f64>;
type Column<'py> = Bound<'py, PyArray1<f64>>;

/// When each window opens and closes, and the length of the longest in a usual week.
#[derive(FromPyObject)]
pub struct Hours<'py>(Times<'py>, Times<'py>, f64);

impl Hours<'_> {
    pub fn windows(&self) -> Arc<Windows> {
        Arc::new(Windows::new(owned(&self.0), owned(&self.1), self.2))
    }
}

/// The starts and the finishes within the windows. `times` are the planned starts in open time, the
/// lengths and the releases. Unless it `improves` the plan, it only keeps to its order.
#[pyfunction]
pub fn pack<'py>(
    jobs: &Jobs,
    times: (Times<'py>, Times<'py>, Times<'py>),
    hours: Hours<'py>,
    improves: bool,
    finish_by: Option<&Bound<'py, PyAny>>,
    run: &SolverCall,
) -> PyResult<(Column<'py>, Column<'py>)> {
    let (py, none) = (times.0.py(), vec![false; jobs.0.len()]);
    let plan = Baseline {
        jobs: Arc::clone(&jobs.0),
        start: owned(&times.0),
        length: owned(&times.1),
        release: owned(&times.2),
        completed: none.clone(),
        running: none,
        keep: Keep::Order,
        windows: Some(hours.windows()),
    };
    let finish_by = finish_by.map_or(FinishBy::Whenever, |end| {
        end.extract().map_or(FinishBy::Earliest, |time| FinishBy::Time(Moment::Real(time)))
    });
    let packing = if improves { Packing::Best(finish_by) } else { Packing::InOrder };
    let played = run.solve(py, move |control| dispatch::pack(plan, packing, control))?;
    Ok((played.start.into_pyarray(py), played.finish.into_pyarray(py)))
}
