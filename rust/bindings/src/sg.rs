//! The scheduling algorithms of the paper.

use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sumcolor_core::scheduling::model::smith_order;
use sumcolor_core::scheduling::published::{Analysis, preemptive, sg};

use crate::columns::Array;
use crate::run::Run;
use crate::scheduling::{Jobs, times_to_python};

/// A lower bound of `units * 2^exponent`.
type Units = (u128, i32);
/// Times, as int64 or float64.
type Column<'py> = Bound<'py, PyAny>;

/// The starts, the lower bound, the guarantee, k and β.
#[pyfunction]
fn sorted_greedy<'py>(
    py: Python<'py>,
    jobs: &Jobs,
    beta: Option<u64>,
    run: &Run,
) -> PyResult<(Column<'py>, Units, Option<f64>, u64, u64)> {
    let jobs = Arc::clone(&jobs.0);
    let (start, bound, analysis, beta) = run.solve(py, move |control| {
        let analysis = Analysis::of(&jobs, control)?;
        let beta = beta.unwrap_or(analysis.default_beta());
        let jobs = jobs.with_room_for(beta + 1)?;
        let order = smith_order(&jobs);
        let (start, bound) = rayon::join(
            || sg(&jobs, &order, beta, control),
            || analysis.lower_bound(&jobs, &order, control),
        );
        Ok((jobs.user_times(&start?), (bound?, jobs.cost_exponent()), analysis, beta))
    })?;
    Ok((times_to_python(py, start), bound, analysis.guarantee(beta), analysis.k, beta))
}

/// Each piece's job, start and end.
type Pieces<'py> = (Array<'py, i64>, Column<'py>, Column<'py>);

/// The pieces, the lower bound, the guarantee and the method.
#[pyfunction]
fn preempting<'py>(
    py: Python<'py>,
    jobs: &Jobs,
    run: &Run,
) -> PyResult<(Pieces<'py>, Units, Option<f64>, String)> {
    let jobs = Arc::clone(&jobs.0);
    let (pieces, bound, guarantee, method) = run.solve(py, move |control| {
        let best = preemptive::schedule(&jobs, control)?;
        let bound = (best.lower_bound, jobs.cost_exponent());
        Ok((best.pieces.in_user_terms(&jobs), bound, best.guarantee, best.method))
    })?;
    let (start, end) = (times_to_python(py, pieces.start), times_to_python(py, pieces.end));
    Ok(((pieces.job.into_pyarray(py), start, end), bound, guarantee, method))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(preempting, module)?)?;
    module.add_function(wrap_pyfunction!(sorted_greedy, module)?)
}
