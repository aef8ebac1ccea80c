//! Jobs, built once and shared with the solvers' threads, and the solver behind `schedule`.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use sumcolor_core::lists::Lists;
use sumcolor_core::scheduling::model::{self, Grid, RealTimes, Resources, Sharing, Time};
use sumcolor_core::scheduling::solve;

use crate::columns::owned;
use crate::graph::Conflicts;
use crate::results::{Plan, Units, times_to_python};
use crate::run::{Run, to_python};

/// Lengths and releases, of one type.
#[derive(FromPyObject)]
enum TimeColumns<'py> {
    Whole(PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>),
    Real(PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, f64>),
}

impl TimeColumns<'_> {
    fn grid(&self) -> PyResult<Grid> {
        let ticks = |column| owned::<i64>(column).into_iter().map(|time| time as Time).collect();
        match self {
            Self::Whole(length, release) => {
                Grid::whole(ticks(length), ticks(release)).map_err(to_python)
            }
            Self::Real(length, release) => {
                Ok(Grid::real(RealTimes { length: owned(length), release: owned(release) }))
            }
        }
    }
}

#[pyclass(frozen, module = "sumcolor._core.scheduling")]
pub struct Jobs(pub Arc<model::Jobs>);

#[pymethods]
impl Jobs {
    /// Job `i` needs `resources[offsets[i]:offsets[i + 1]]`. Without offsets the jobs are
    /// transfers, with two resources each.
    #[staticmethod]
    fn from_resources(
        times: TimeColumns<'_>,
        weight: Option<PyReadonlyArray1<'_, f64>>,
        offsets: Option<PyReadonlyArray1<'_, i64>>,
        resources: PyReadonlyArray1<'_, u32>,
        slots: PyReadonlyArray1<'_, u32>,
        max_parallel: Option<u32>,
    ) -> PyResult<Self> {
        let grid = times.grid()?;
        let transfers = offsets.is_none();
        let offsets = match offsets {
            Some(offsets) => offsets.as_array().iter().map(|&offset| offset as usize).collect(),
            None => (0..=grid.length().len()).map(|job| 2 * job).collect(),
        };
        let wanted = Lists::from_parts(offsets, owned(&resources));
        let resources = Resources::new(&wanted, owned(&slots), max_parallel, grid.length());
        let resources = if transfers { resources.of_transfers() } else { resources };
        Ok(Self::new(grid, weight, Sharing::Resources(Arc::new(resources))))
    }

    #[staticmethod]
    fn from_conflicts(
        times: TimeColumns<'_>,
        weight: Option<PyReadonlyArray1<'_, f64>>,
        conflicts: &Conflicts,
    ) -> PyResult<Self> {
        Ok(Self::new(times.grid()?, weight, Sharing::Conflicts(Arc::clone(&conflicts.0))))
    }
}

impl Jobs {
    fn new(grid: Grid, weight: Option<PyReadonlyArray1<'_, f64>>, sharing: Sharing) -> Self {
        Self(Arc::new(model::Jobs::new(grid, weight.as_ref().map(owned), sharing)))
    }
}

/// The best schedule that the budget of `run` allows.
#[pyfunction]
fn best_schedule(py: Python<'_>, jobs: &Jobs, run: &Run) -> PyResult<Plan> {
    let (jobs, exponent) = (Arc::clone(&jobs.0), jobs.0.cost_exponent());
    let plan = run.solve(py, move |control| solve::schedule(&jobs, control))?;
    Ok(Plan {
        start: times_to_python(py, plan.start),
        lower_bound: Units { count: plan.lower_bound, exponent },
        guarantee: plan.guarantee,
        method: plan.method,
    })
}

/// What happens if whatever fits is started, in the order of the input. Nothing is proved of it.
#[pyfunction]
fn unplanned(py: Python<'_>, jobs: &Jobs, run: &Run) -> PyResult<Plan> {
    let jobs = Arc::clone(&jobs.0);
    let start = run.solve(py, move |control| solve::unplanned(&jobs, control))?;
    Ok(Plan {
        start: times_to_python(py, start),
        lower_bound: Units { count: 0, exponent: 0 },
        guarantee: None,
        method: "input order".into(),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(best_schedule, module)?)?;
    module.add_function(wrap_pyfunction!(unplanned, module)?)?;
    module.add_class::<Jobs>()
}
