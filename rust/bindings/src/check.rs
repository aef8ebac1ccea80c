//! The checker's simulation of shared bandwidth.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::check::Flows;
use sumcolor_core::control::Control;
use sumcolor_core::error::Result;
use sumcolor_core::lists::Lists;

use crate::columns::owned;
use crate::run::SolverCall;

type Floats<'py> = PyReadonlyArray1<'py, f64>;
type Numbers<'py> = PyReadonlyArray1<'py, u32>;
type Column<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "sumcolor._core.check")]
struct Simulation(Arc<Flows>);

#[pymethods]
impl Simulation {
    /// `uses` are a column of flows and one of their links, in order.
    #[new]
    fn new(
        begin: Floats<'_>,
        size: Floats<'_>,
        top_speed: Floats<'_>,
        uses: (Numbers<'_>, Numbers<'_>),
        bandwidth: Floats<'_>,
    ) -> Self {
        let [begin, size, top_speed, bandwidth] =
            [begin, size, top_speed, bandwidth].each_ref().map(owned);
        let (flow, link) = (owned(&uses.0), owned(&uses.1));
        let links = Lists::group(begin.len(), flow.iter().copied().zip(link.iter().copied()));
        Self(Arc::new(Flows { begin, size, top_speed, links, bandwidth }))
    }

    fn replay<'py>(&self, py: Python<'py>) -> PyResult<Column<'py>> {
        self.run(py, Flows::replay)
    }

    /// Row after row, as are the stretches.
    fn deliveries<'py>(&self, finish: Floats<'py>) -> PyResult<Column<'py>> {
        let (py, finish) = (finish.py(), owned(&finish));
        self.run(py, move |flows, control| Ok(flows.deliveries(&finish, control)?.into_flattened()))
    }

    fn stretches<'py>(&self, finish: Floats<'py>) -> PyResult<Column<'py>> {
        let (py, finish) = (finish.py(), owned(&finish));
        self.run(py, move |flows, control| Ok(flows.stretches(&finish, control)?.into_flattened()))
    }
}

impl Simulation {
    fn run<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&Flows, &Control) -> Result<Vec<f64>> + Send + 'static,
    ) -> PyResult<Column<'py>> {
        let (flows, call) = (Arc::clone(&self.0), SolverCall::new(None, 0, Some(1), None));
        Ok(call.solve(py, move |control| work(&flows, control))?.into_pyarray(py))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Simulation>()
}
