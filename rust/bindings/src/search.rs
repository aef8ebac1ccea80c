//! The search behind `color`.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use sumcolor_core::coloring;
use sumcolor_core::coloring::search::{self, Found};

use crate::coloring::Answer;
use crate::columns::weights;
use crate::graph::Conflicts;
use crate::run::Run;

/// The best coloring found, and the name of the method.
#[pyfunction]
fn color(
    run: &Bound<'_, Run>,
    conflicts: &Conflicts,
    weight: Option<PyReadonlyArray1<'_, f64>>,
) -> PyResult<(Answer, String)> {
    let (weights, conflicts) = (weights(weight, conflicts.0.len()), Arc::clone(&conflicts.0));
    let exponent = weights.exponent();
    let Found { colors, cost, lower_bound, guarantee, method } =
        run.get().solve(run.py(), move |control| {
            let report =
                |cost, bound| control.report(weights.approximate(cost), weights.approximate(bound));
            Ok(search::color(&conflicts, &weights, control, &report))
        })?;
    let answer = coloring::Answer { colors, cost, lower_bound, guarantee };
    Ok((Answer::new(run.py(), answer, exponent), method))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(color, module)?)
}
