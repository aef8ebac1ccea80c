//! Jobs, built once and shared with the solvers' threads, and the solver behind `schedule`.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::error::Error;
use sumcolor_core::lists::Lists;
use sumcolor_core::scheduling::model::{
    self, Claim, Contention, Cycle, Grid, Moment, Network, RealTimes, Resources, Space, Time,
};
use sumcolor_core::scheduling::solve::{self, FinishBy};

use crate::columns::owned;
use crate::graph::Conflicts;
use crate::results::{Plan, Units};
use crate::run::{SolverCall, to_python};

type Floats<'py> = PyReadonlyArray1<'py, f64>;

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

/// The bandwidth of each resource, and the overhead and the rate of each job.
#[derive(FromPyObject)]
struct NetworkColumns<'py>(Floats<'py>, Floats<'py>, Floats<'py>);

/// The free space of each node; and each job's size, its target, and the node that it vacates or -1.
#[derive(FromPyObject)]
pub struct SpaceColumns<'py>(
    PyReadonlyArray1<'py, i64>,
    PyReadonlyArray1<'py, i64>,
    PyReadonlyArray1<'py, u32>,
    PyReadonlyArray1<'py, i64>,
);

impl SpaceColumns<'_> {
    pub fn space(&self) -> Option<Space> {
        let (size, target, vacates) = (self.1.as_array(), self.2.as_array(), self.3.as_array());
        let claim =
            |job| Claim::new(size[job], Some(target[job] as usize), vacates[job].try_into().ok());
        Space::new(owned(&self.0), (0..size.len()).map(claim).collect())
    }
}

/// The group of each job, and who waits for whom.
#[derive(FromPyObject)]
struct Relations<'py>(Option<PyReadonlyArray1<'py, u32>>, Option<PyRef<'py, Dependencies>>);

#[pyclass(frozen, module = "sumcolor._core.scheduling")]
pub struct Dependencies(Result<Arc<model::Dependencies>, Cycle>);

#[pymethods]
impl Dependencies {
    /// Job `i` waits for `jobs[offsets[i]:offsets[i + 1]]`.
    #[new]
    fn new(offsets: PyReadonlyArray1<'_, i64>, jobs: PyReadonlyArray1<'_, u32>) -> Self {
        let predecessors = Lists::from_parts(places(&offsets), owned(&jobs));
        Self(model::Dependencies::new(predecessors).map(Arc::new))
    }

    /// Jobs of which each waits for the next, and the last for the first. Empty if there are none.
    #[getter]
    fn cycle(&self) -> Vec<u32> {
        self.0.as_ref().err().map_or_else(Vec::new, |cycle| cycle.0.clone())
    }

    /// Marks also every job that waits for a marked one. There must be no cycle.
    fn with_descendants<'py>(
        &self,
        is_marked: PyReadonlyArray1<'py, bool>,
    ) -> Bound<'py, PyArray1<bool>> {
        let graph = self.0.as_ref().expect("a cycle was refused");
        PyArray1::from_vec(is_marked.py(), graph.with_descendants(owned(&is_marked)))
    }
}

#[pyclass(frozen, module = "sumcolor._core.scheduling")]
pub struct Jobs(pub Arc<model::Jobs>);

#[pymethods]
impl Jobs {
    /// Job `i` needs `resources[offsets[i]:offsets[i + 1]]`. Without offsets the jobs are
    /// transfers, with two resources each. With a network, the lengths are sizes, and floats.
    #[staticmethod]
    #[expect(clippy::too_many_arguments, reason = "each is a column of the problem")]
    fn from_resources(
        times: TimeColumns<'_>,
        weight: Option<Floats<'_>>,
        offsets: Option<PyReadonlyArray1<'_, i64>>,
        resources: PyReadonlyArray1<'_, u32>,
        slots: PyReadonlyArray1<'_, u32>,
        max_parallel: Option<u32>,
        relations: Relations<'_>,
        network: Option<NetworkColumns<'_>>,
        space: Option<SpaceColumns<'_>>,
    ) -> PyResult<Self> {
        let resources = owned(&resources);
        let transfers = offsets.is_none();
        let in_pairs = || (0..=resources.len()).step_by(2).collect();
        let wanted = Lists::from_parts(offsets.as_ref().map_or_else(in_pairs, places), resources);
        let (grid, network) = match (network, &times) {
            (None, _) => (times.grid()?, None),
            (Some(NetworkColumns(bandwidth, overhead, rate)), TimeColumns::Real(size, release)) => {
                let (size, overhead) = (owned(size), owned(&overhead));
                let network =
                    Network::new(&wanted, owned(&bandwidth), size, overhead, &owned(&rate));
                let length = (0..wanted.len()).map(|job| network.least_duration(job)).collect();
                (Grid::real(RealTimes { length, release: owned(release) }), Some(network))
            }
            (Some(_), TimeColumns::Whole(..)) => return Err(refusal("sizes must be floats")),
        };
        let resources = Resources::new(&wanted, owned(&slots), max_parallel, grid.length());
        let resources = if transfers { resources.of_transfers() } else { resources };
        let contention = Contention::Resources(Arc::new(resources));
        let jobs = model::Jobs::new(grid, weight.as_ref().map(owned), contention);
        let space = space.and_then(|columns| columns.space());
        Self::related(jobs.with_network(network).with_space(space), relations)
    }

    #[staticmethod]
    fn from_conflicts(
        times: TimeColumns<'_>,
        weight: Option<Floats<'_>>,
        conflicts: &Conflicts,
        relations: Relations<'_>,
    ) -> PyResult<Self> {
        let contention = Contention::Conflicts(Arc::clone(&conflicts.0));
        Self::related(
            model::Jobs::new(times.grid()?, weight.as_ref().map(owned), contention),
            relations,
        )
    }

    /// No schedule ends sooner.
    fn makespan_bound(&self, py: Python<'_>, run: &SolverCall) -> PyResult<Units> {
        let (jobs, exponent) = (Arc::clone(&self.0), self.0.grid().exponent());
        let ticks = run.solve(py, move |control| solve::makespan_bound(&jobs, control))?;
        Ok(Units { count: ticks.into(), exponent })
    }
}

impl Jobs {
    fn related(jobs: model::Jobs, Relations(group, after): Relations<'_>) -> PyResult<Self> {
        let after = after.map(|after| after.0.clone()).transpose();
        let after = after.map_err(|_| refusal("after has a cycle"))?;
        Ok(Self(Arc::new(jobs.with_groups(group.as_ref().map(owned)).with_dependencies(after))))
    }
}

fn places(offsets: &PyReadonlyArray1<'_, i64>) -> Vec<usize> {
    offsets.as_array().iter().map(|&offset| offset as usize).collect()
}

fn refusal(message: &str) -> PyErr {
    to_python(Error::Input(message.into()))
}

/// A time that is not negative, or the word "earliest".
#[derive(FromPyObject)]
pub enum End {
    Whole(u64),
    Real(f64),
    Earliest(#[expect(dead_code, reason = "only its type counts")] String),
}

impl End {
    pub fn aim(end: Option<&Self>) -> FinishBy {
        match end {
            None => FinishBy::Whenever,
            Some(Self::Earliest(_)) => FinishBy::Earliest,
            Some(&Self::Whole(time)) => FinishBy::Time(Moment::Whole(time)),
            Some(&Self::Real(time)) => FinishBy::Time(Moment::Real(time)),
        }
    }
}

/// The best schedule that the budget of `run` allows.
#[pyfunction]
fn best_schedule(
    py: Python<'_>,
    jobs: &Jobs,
    finish_by: Option<End>,
    run: &SolverCall,
) -> PyResult<Plan> {
    let finish_by = End::aim(finish_by.as_ref());
    let (jobs, exponent) = (Arc::clone(&jobs.0), jobs.0.cost_exponent());
    let solution = run.solve(py, move |control| solve::schedule(&jobs, finish_by, control))?;
    Ok(Plan::new(py, solution, exponent))
}

/// What happens if whatever fits is started, in the order of the input. Nothing is proved of it.
#[pyfunction]
fn unplanned(py: Python<'_>, jobs: &Jobs, run: &SolverCall) -> PyResult<Plan> {
    let jobs = Arc::clone(&jobs.0);
    Ok(Plan::new(py, run.solve(py, move |control| solve::unplanned(&jobs, control))?, 0))
}

/// For `tests/regression/ablation.py`. Returns the parts of the search that were asked for since the last call.
#[cfg(feature = "switches")]
#[pyfunction]
fn switch_off(parts: Vec<String>) -> Vec<&'static str> {
    sumcolor_core::scheduling::search::switches::switch_off(parts).into_iter().collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    #[cfg(feature = "switches")]
    module.add_function(wrap_pyfunction!(switch_off, module)?)?;
    module.add_function(wrap_pyfunction!(best_schedule, module)?)?;
    module.add_function(wrap_pyfunction!(unplanned, module)?)?;
    module.add_class::<Dependencies>()?;
    module.add_class::<Jobs>()
}
