//! Choosing the targets of a drain.

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use sumcolor_core::placement::{self, Drain, Leaving, Node, Staying};

/// An entry for each leaving copy.
#[pyclass(frozen, get_all, module = "sumcolor._core.placement")]
struct Targets {
    /// It is -1 if no node can take the copy.
    node: Py<PyArray1<i64>>,
    goes_first: Py<PyArray1<bool>>,
}

/// Each argument has a row for each item, with the columns in the order of the core's fields. A
/// leaving copy's size comes apart.
#[pyfunction]
fn place<'py>(
    py: Python<'py>,
    nodes: PyReadonlyArray2<'py, f64>,
    staying: PyReadonlyArray2<'py, u32>,
    leaving: PyReadonlyArray2<'py, u32>,
    sizes: PyReadonlyArray1<'py, f64>,
    allowed: PyReadonlyArray2<'py, bool>,
) -> Targets {
    let (nodes, staying, leaving) = (nodes.as_array(), staying.as_array(), leaving.as_array());
    let drain = Drain {
        nodes: (nodes.outer_iter())
            .map(|row| Node {
                load: row[0],
                room: row[1],
                fair_room: row[2],
                most_copies: row[3] as u32,
            })
            .collect(),
        staying: (staying.outer_iter())
            .map(|row| Staying { index: row[0], shard: row[1], node: row[2] })
            .collect(),
        leaving: (leaving.outer_iter().zip(sizes.as_array()))
            .map(|(row, &size)| Leaving {
                index: row[0],
                shard: row[1],
                size,
                rule: row[2],
                sender: row[3],
                is_primary: row[4] != 0,
            })
            .collect(),
        allowed: allowed.as_array().iter().copied().collect(),
    };
    let targets = py.detach(|| placement::place(&drain));
    let node = targets.iter().map(|target| target.map_or(-1, |it| i64::from(it.node)));
    let goes_first = targets.iter().map(|target| target.is_some_and(|it| it.goes_first));
    Targets {
        node: PyArray1::from_iter(py, node).unbind(),
        goes_first: PyArray1::from_iter(py, goes_first).unbind(),
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Targets>()?;
    module.add_function(wrap_pyfunction!(place, module)?)
}
