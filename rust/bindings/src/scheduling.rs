//! Bindings for scheduling.

use pyo3::prelude::*;

#[expect(clippy::unnecessary_wraps)]
pub fn register(_module: &Bound<'_, PyModule>) -> PyResult<()> {
    Ok(())
}
