//! The scheduling algorithms of the paper.

use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sumcolor_core::scheduling::model::smith_order;
use sumcolor_core::scheduling::published::{Analysis, preemptive, sg};

use crate::results::{Plan, PreemptivePlan, Units, times_to_python};
use crate::run::Run;
use crate::scheduling::Jobs;

/// Algorithm SG. Without `beta`, it takes the one with the best guarantee.
#[pyfunction]
fn sorted_greedy(py: Python<'_>, jobs: &Jobs, beta: Option<u64>, run: &Run) -> PyResult<Plan> {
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
        Ok((
            jobs.user_times(&start?),
            Units { count: bound?, exponent: jobs.cost_exponent() },
            analysis,
            beta,
        ))
    })?;
    Ok(Plan {
        finish: None,
        start: times_to_python(py, start),
        lower_bound: bound,
        guarantee: analysis.guarantee(beta),
        method: format!("SG (k={}, beta={beta})", analysis.k),
    })
}

/// The better of the paper's preemptive schedules.
#[pyfunction]
fn preempting(py: Python<'_>, jobs: &Jobs, run: &Run) -> PyResult<PreemptivePlan> {
    let jobs = Arc::clone(&jobs.0);
    let (pieces, bound, guarantee, method) = run.solve(py, move |control| {
        let best = preemptive::schedule(&jobs, control)?;
        let bound = Units { count: best.lower_bound, exponent: jobs.cost_exponent() };
        Ok((best.pieces.in_user_terms(&jobs), bound, best.guarantee, best.method))
    })?;
    let (start, end) = (times_to_python(py, pieces.start), times_to_python(py, pieces.end));
    let job = pieces.job.into_pyarray(py).unbind();
    Ok(PreemptivePlan { job, start, end, lower_bound: bound, guarantee, method })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(preempting, module)?)?;
    module.add_function(wrap_pyfunction!(sorted_greedy, module)?)
}
