//! The scheduling algorithms of the paper.

use std::sync::Arc;

use pyo3::prelude::*;
use sumcolor_core::scheduling::sg::{self, Analysis, smith_order};

use crate::run::Run;
use crate::scheduling::{Jobs, times_to_python};

/// A lower bound of `units * 2^exponent`.
type Units = (u128, i32);

/// The starts, the lower bound, the guarantee, k and β.
#[pyfunction]
fn sorted_greedy<'py>(
    py: Python<'py>,
    jobs: &Jobs,
    beta: Option<u64>,
    run: &Run,
) -> PyResult<(Bound<'py, PyAny>, Units, Option<f64>, u64, u64)> {
    let jobs = Arc::clone(&jobs.0);
    let (start, bound, analysis, beta) = run.solve(py, move |control| {
        let analysis = Analysis::of(&jobs, control)?;
        let beta = beta.unwrap_or(analysis.default_beta());
        let jobs = jobs.with_room_for(beta + 1)?;
        let order = smith_order(&jobs);
        let bound = (analysis.lower_bound(&jobs, &order, control)?, jobs.cost_exponent());
        Ok((jobs.user_times(&sg::sg(&jobs, &order, beta, control)?), bound, analysis, beta))
    })?;
    Ok((times_to_python(py, start), bound, analysis.guarantee(beta), analysis.k, beta))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(sorted_greedy, module)?)
}
