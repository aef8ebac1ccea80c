//! Choosing the targets of a drain.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use sumcolor_core::placement::{self, Drain, Leaving, Node, Staying};

use crate::columns::Array;

/// Each argument has a row for each item, with the columns in the order of the core's fields. A
/// leaving copy's size comes apart. Returns each one's node, or -1.
#[pyfunction]
fn place<'py>(
    py: Python<'py>,
    nodes: PyReadonlyArray2<'py, f64>,
    staying: PyReadonlyArray2<'py, u32>,
    leaving: PyReadonlyArray2<'py, u32>,
    sizes: PyReadonlyArray1<'py, f64>,
    allowed: PyReadonlyArray2<'py, bool>,
) -> Array<'py, i64> {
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
            .map(|(row, &size)| Leaving { index: row[0], shard: row[1], size, rule: row[2] })
            .collect(),
        allowed: allowed.as_array().iter().copied().collect(),
    };
    let targets = py.detach(|| placement::place(&drain));
    let numbers: Vec<i64> = targets.into_iter().map(|node| node.map_or(-1, i64::from)).collect();
    numbers.into_pyarray(py)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(place, module)?)
}
