//! The scheduling algorithms of the paper.

use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sumcolor_core::scheduling::published::{preemptive, sg_plan};

use crate::results::{Plan, PreemptivePlan, Units, times_to_python};
use crate::run::SolverCall;
use crate::scheduling::Jobs;

/// Algorithm SG. Without `beta`, it takes the one with the best guarantee.
#[pyfunction]
fn sorted_greedy(
    py: Python<'_>,
    jobs: &Jobs,
    beta: Option<u64>,
    run: &SolverCall,
) -> PyResult<Plan> {
    let jobs = Arc::clone(&jobs.0);
    let plan = run.solve(py, move |control| sg_plan(&jobs, beta, control))?;
    Ok(Plan {
        start: times_to_python(py, plan.start),
        finish: None,
        lower_bound: Units { count: plan.lower_bound, exponent: plan.cost_exponent },
        guarantee: plan.guarantee,
        method: plan.method,
    })
}

/// The better of the paper's preemptive schedules.
#[pyfunction]
fn preempting(py: Python<'_>, jobs: &Jobs, run: &SolverCall) -> PyResult<PreemptivePlan> {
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
