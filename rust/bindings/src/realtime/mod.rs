//! Schedulers that are driven one job at a time. They check their arguments here, since a call of
//! Python code would cost as much as the work.

mod dispatcher;
mod numbering;
mod numbers;
mod online;
mod speed_fit;
mod windows;

use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(windows::pack, module)?)?;
    module.add_class::<dispatcher::Dispatcher>()?;
    module.add_class::<speed_fit::SpeedFit>()?;
    module.add_class::<online::Online>()
}
