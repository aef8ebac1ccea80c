//! What the solvers hand to Python, by name.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use sumcolor_core::coloring;
use sumcolor_core::scheduling::model::Times;
use sumcolor_core::scheduling::solve::Solution;

/// A cost of exactly `count * 2^exponent`.
#[pyclass(frozen, get_all, module = "sumcolor._core.results")]
#[derive(Clone, Copy)]
pub struct Units {
    pub count: u128,
    pub exponent: i32,
}

/// A start for each job.
#[pyclass(frozen, get_all, module = "sumcolor._core.results")]
pub struct Plan {
    pub start: Py<PyAny>,
    /// Given only if jobs share bandwidth.
    pub finish: Option<Py<PyArray1<f64>>>,
    pub lower_bound: Units,
    pub guarantee: Option<f64>,
    pub method: String,
}

impl Plan {
    /// `exponent` is that of the cost units.
    pub fn new(py: Python<'_>, solution: Solution, exponent: i32) -> Self {
        Self {
            start: times_to_python(py, solution.start),
            finish: solution.finish.map(|finish| finish.into_pyarray(py).unbind()),
            lower_bound: Units { count: solution.lower_bound, exponent },
            guarantee: solution.guarantee,
            method: solution.method,
        }
    }
}

/// Each piece's job, start and end: job by job, and then in order of time.
#[pyclass(frozen, get_all, module = "sumcolor._core.results")]
pub struct PreemptivePlan {
    pub job: Py<PyArray1<i64>>,
    pub start: Py<PyAny>,
    pub end: Py<PyAny>,
    pub lower_bound: Units,
    pub guarantee: Option<f64>,
    pub method: String,
}

/// A color for each item, from 1.
#[pyclass(frozen, get_all, module = "sumcolor._core.results")]
pub struct Answer {
    colors: Py<PyArray1<i64>>,
    lower_bound: Units,
    guarantee: Option<f64>,
}

impl Answer {
    /// `exponent` is that of the weights.
    pub fn new(py: Python<'_>, answer: coloring::Answer, exponent: i32) -> Self {
        let colors: Vec<i64> = answer.colors.iter().map(|&color| i64::from(color) + 1).collect();
        Self {
            colors: colors.into_pyarray(py).unbind(),
            lower_bound: Units { count: answer.lower_bound, exponent },
            guarantee: answer.guarantee,
        }
    }
}

/// The best coloring that the search found, and the method that it chose.
#[pyclass(frozen, get_all, module = "sumcolor._core.results")]
pub struct SearchAnswer {
    pub answer: Py<Answer>,
    pub method: String,
}

/// A coloring by a user's oracle, and whether Ctrl-C cut it short.
#[pyclass(frozen, get_all, module = "sumcolor._core.results")]
pub struct OracleAnswer {
    pub answer: Py<Answer>,
    pub interrupted: bool,
}

/// An array of int64 or of float64.
pub fn times_to_python(py: Python<'_>, times: Times) -> Py<PyAny> {
    match times {
        Times::Whole(times) => times.into_pyarray(py).into_any().unbind(),
        Times::Real(times) => times.into_pyarray(py).into_any().unbind(),
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Answer>()?;
    module.add_class::<OracleAnswer>()?;
    module.add_class::<Plan>()?;
    module.add_class::<PreemptivePlan>()?;
    module.add_class::<SearchAnswer>()?;
    module.add_class::<Units>()
}
