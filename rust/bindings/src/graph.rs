//! Conflict structures, built once and shared with the solvers' threads.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sumcolor_core::graph::{self, Graph};

#[pyclass(frozen, module = "sumcolor._core.graph")]
pub struct Conflicts(pub Arc<graph::Conflicts>);

#[pymethods]
impl Conflicts {
    /// From a mapping of each node to its neighbors, which are keys too.
    #[staticmethod]
    fn from_adjacency(adjacency: &Bound<'_, PyDict>) -> PyResult<Self> {
        let numbers = PyDict::new(adjacency.py());
        for (number, node) in adjacency.keys().iter().enumerate() {
            numbers.set_item(node, number)?;
        }
        let mut edges = Vec::new();
        for (neighbors, node) in adjacency.values().iter().zip(0..) {
            for neighbor in neighbors.try_iter()? {
                edges.push((node, numbers.as_any().get_item(neighbor?)?.extract()?));
            }
        }
        let graph = Graph::from_edges(adjacency.len(), edges.iter().copied());
        Ok(Self(Arc::new(graph::Conflicts::Graph(graph))))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Conflicts>()
}
