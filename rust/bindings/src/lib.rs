//! The extension module `sumcolor._core`: it converts, releases the GIL, and delegates.

#![allow(clippy::needless_pass_by_value, reason = "PyO3 hands arguments over by value")]

mod check;
mod choice;
mod coloring;
mod columns;
mod graph;
mod realtime;
mod results;
mod run;
mod scheduling;
mod search;
mod sg;
mod waves;

use pyo3::prelude::*;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

const SUBMODULES: [(&str, Register); 12] = [
    ("check", check::register),
    ("choice", choice::register),
    ("coloring", coloring::register),
    ("columns", columns::register),
    ("graph", graph::register),
    ("realtime", realtime::register),
    ("results", results::register),
    ("run", run::register),
    ("scheduling", scheduling::register),
    ("search", search::register),
    ("sg", sg::register),
    ("waves", waves::register),
];

#[pymodule]
#[pyo3(name = "_core")]
fn extension(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = module.py();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    let imported = py.import("sys")?.getattr("modules")?;
    for (name, register) in SUBMODULES {
        let path = format!("sumcolor._core.{name}");
        let submodule = PyModule::new(py, &path)?;
        register(&submodule)?;
        module.add(name, &submodule)?;
        // Without this entry, `from sumcolor._core.graph import ...` would look for a file.
        imported.set_item(path, submodule)?;
    }
    Ok(())
}
