//! The coloring algorithms of the paper.

use std::sync::{Arc, OnceLock};

use numpy::{IntoPyArray, PyReadonlyArray1, ToPyArray};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use sumcolor_core::coloring::{self, Alphas, Class, Cutoff, Instance, Oracle, Subgraph};
use sumcolor_core::control::Control;
use sumcolor_core::error::{Error, Result};
use sumcolor_core::graph;
use sumcolor_core::weights::Weights;

use crate::columns::{Array, owned, weights};
use crate::graph::Conflicts;
use crate::results::{Answer, OracleAnswer};
use crate::run::{SolverCall, to_python};

type WeightColumn<'py> = Option<PyReadonlyArray1<'py, f64>>;

/// A grid size, a list of values, or `None` for all.
#[derive(FromPyObject)]
enum AlphaChoice {
    Grid(usize),
    Given(Vec<f64>),
}

fn to_alphas(choice: Option<AlphaChoice>) -> Alphas {
    match choice {
        Some(AlphaChoice::Grid(size)) => Alphas::Grid(size),
        Some(AlphaChoice::Given(values)) => Alphas::Given(values),
        None => Alphas::All,
    }
}

/// Weighted conflicts for which there is an exact oracle.
#[pyclass(frozen, module = "sumcolor._core.coloring")]
struct Classified(Arc<Problem>);

struct Problem {
    conflicts: Arc<graph::Conflicts>,
    classified: coloring::Classified,
    weights: Weights,
}

impl Classified {
    fn solve<T: Send + 'static>(
        &self,
        run: &Bound<'_, SolverCall>,
        work: impl FnOnce(&Problem, Instance, Cutoff) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let problem = Arc::clone(&self.0);
        run.get().solve(run.py(), move |control| {
            let instance = Instance::new(&problem.classified, &problem.weights);
            work(&problem, instance, Cutoff::unlimited(control))
        })
    }

    fn answer(&self, py: Python<'_>, answer: coloring::Answer) -> Answer {
        Answer::new(py, answer, self.0.weights.exponent())
    }
}

#[pymethods]
impl Classified {
    #[getter]
    fn name(&self) -> &str {
        &self.0.classified.name
    }

    fn acs(
        &self,
        run: &Bound<'_, SolverCall>,
        q: f64,
        alphas: Option<AlphaChoice>,
    ) -> PyResult<Answer> {
        let alphas = to_alphas(alphas);
        let answer =
            self.solve(run, move |_, instance, cutoff| instance.acs(q, &alphas, cutoff))?;
        Ok(self.answer(run.py(), answer))
    }

    fn max_is(&self, run: &Bound<'_, SolverCall>) -> PyResult<Answer> {
        let answer = self.solve(run, |_, instance, cutoff| instance.max_is(cutoff))?;
        Ok(self.answer(run.py(), answer))
    }

    fn nicoloso(&self, run: &Bound<'_, SolverCall>) -> PyResult<Answer> {
        let answer = self.solve(run, |problem, instance, cutoff| {
            match (&*problem.conflicts, &problem.classified.recovered) {
                (graph::Conflicts::Intervals(intervals), _) | (_, Some(intervals)) => {
                    instance.nicoloso(intervals, cutoff)
                }
                _ => Err(Error::Input("nicoloso needs an interval graph".into())),
            }
        })?;
        Ok(self.answer(run.py(), answer))
    }

    /// Each item's class from 1, or 0 if it is left out.
    fn max_k_colorable<'py>(
        &self,
        run: &Bound<'py, SolverCall>,
        k: usize,
    ) -> PyResult<Array<'py, u32>> {
        let mut classes =
            self.solve(run, move |_, instance, cutoff| instance.max_k_colorable(k, cutoff))?;
        for class in &mut classes {
            *class = class.wrapping_add(1);
        }
        Ok(classes.into_pyarray(run.py()))
    }

    /// Takes colors from 0, below the number of items.
    fn robust_throughput(
        &self,
        run: &Bound<'_, SolverCall>,
        colors: PyReadonlyArray1<'_, u32>,
    ) -> PyResult<f64> {
        let colors = owned(&colors);
        self.solve(run, move |problem, instance, cutoff| {
            instance.robust_throughput(&colors, &problem.weights, cutoff)
        })
    }
}

/// Tries every class, or the one named. `None` if some component is in none.
#[pyfunction]
fn classify(
    run: &Bound<'_, SolverCall>,
    conflicts: &Conflicts,
    weight: WeightColumn<'_>,
    only: Option<&str>,
) -> PyResult<Option<Classified>> {
    let is_allowed = |class: &Class| only.is_none_or(|name| name == class.name());
    let allowed: Vec<Class> = Class::ALL.into_iter().filter(is_allowed).collect();
    let (weights, conflicts) = (weights(weight, conflicts.0.len()), Arc::clone(&conflicts.0));
    run.get().solve(run.py(), move |control| {
        let found = coloring::Classified::of(&conflicts, &allowed, control)?;
        Ok(found.map(|classified| Classified(Arc::new(Problem { conflicts, classified, weights }))))
    })
}

/// Two conflicting items of one color, if there are any. Colors are below the number of items.
#[pyfunction]
fn find_clash(conflicts: &Conflicts, colors: PyReadonlyArray1<'_, u32>) -> Option<(u32, u32)> {
    conflicts.0.clash(&owned(&colors))
}

/// A Python function from items and k to checked classes.
struct PythonOracle {
    function: Py<PyAny>,
    raised: OnceLock<PyErr>,
}

impl Oracle for PythonOracle {
    fn k_colorable(&self, subgraph: &Subgraph, k: usize, _: Cutoff) -> Result<Vec<u32>> {
        let call = |py: Python<'_>| -> PyResult<Vec<u32>> {
            let classes = self.function.bind(py).call1((subgraph.items.to_pyarray(py), k))?;
            Ok(owned(&classes.extract()?))
        };
        Python::attach(call).map_err(|error| {
            self.raised.get_or_init(|| error);
            Error::Interrupted
        })
    }
}

/// ACS with `oracle(items, k)`, which is called on this thread.
#[pyfunction]
fn acs_with(
    oracle: Bound<'_, PyAny>,
    count: usize,
    weight: WeightColumn<'_>,
    q: f64,
    alphas: Option<AlphaChoice>,
) -> PyResult<OracleAnswer> {
    let py = oracle.py();
    let oracle = PythonOracle { function: oracle.unbind(), raised: OnceLock::new() };
    let (weights, control) = (weights(weight, count), Control::default());
    let cutoff = Cutoff::unlimited(&control);
    let answer = coloring::acs_with(&oracle, &weights, q, &to_alphas(alphas), cutoff);
    match oracle.raised.into_inner() {
        Some(error) if !error.is_instance_of::<PyKeyboardInterrupt>(py) => Err(error),
        raised => {
            let answer = Answer::new(py, answer.map_err(to_python)?, weights.exponent());
            Ok(OracleAnswer { answer: Py::new(py, answer)?, interrupted: raised.is_some() })
        }
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Classified>()?;
    module.add_function(wrap_pyfunction!(acs_with, module)?)?;
    module.add_function(wrap_pyfunction!(classify, module)?)?;
    module.add_function(wrap_pyfunction!(find_clash, module)?)
}
