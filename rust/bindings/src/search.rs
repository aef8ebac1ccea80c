//! The search behind `color`.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use sumcolor_core::coloring;
use sumcolor_core::coloring::search::{self, Found};

use crate::columns::weights;
use crate::graph::Conflicts;
use crate::results::{Answer, SearchAnswer};
use crate::run::SolverCall;

/// The best coloring found.
#[pyfunction]
fn color(
    run: &Bound<'_, SolverCall>,
    conflicts: &Conflicts,
    weight: Option<PyReadonlyArray1<'_, f64>>,
) -> PyResult<SearchAnswer> {
    let (weights, conflicts) = (weights(weight, conflicts.0.len()), Arc::clone(&conflicts.0));
    let exponent = weights.exponent();
    let Found { colors, cost, lower_bound, guarantee, method } =
        run.get().solve(run.py(), move |control| {
            let report =
                |cost, bound| control.report(weights.approximate(cost), weights.approximate(bound));
            Ok(search::color(&conflicts, &weights, control, &report))
        })?;
    let answer = coloring::Answer { colors, cost, lower_bound, guarantee };
    let answer = Py::new(run.py(), Answer::new(run.py(), answer, exponent))?;
    Ok(SearchAnswer { answer, method })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(color, module)?)
}
