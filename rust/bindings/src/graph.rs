//! Conflict structures, built once and shared with the solvers' threads.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PyTuple};
use rustc_hash::FxHashMap;
use sumcolor_core::graph::{self, EdgeLines, Graph, Intervals, Trapezoids};
use sumcolor_core::lists::Lists;

use crate::columns::{Array, owned};
use crate::run::InputError;

#[pyclass(frozen, module = "sumcolor._core.graph")]
pub struct Conflicts(pub Arc<graph::Conflicts>);

impl From<graph::Conflicts> for Conflicts {
    fn from(conflicts: graph::Conflicts) -> Self {
        Self(Arc::new(conflicts))
    }
}

#[pymethods]
impl Conflicts {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// `None` for shapes, whose conflicts are not listed.
    fn edge_count(&self) -> Option<usize> {
        match &*self.0 {
            graph::Conflicts::Graph(graph) => Some(graph.edge_count()),
            _ => None,
        }
    }

    /// The two ends of each conflict, the smaller first. For shapes there may be very many.
    fn edges<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py, u32>, Array<'py, u32>)> {
        let (mut smaller, mut larger) = (Vec::new(), Vec::new());
        for item in 0..self.0.len() as u32 {
            py.check_signals()?;
            self.0.for_each_neighbor(item, |other| {
                if item < other {
                    smaller.push(item);
                    larger.push(other);
                }
            });
        }
        Ok((smaller.into_pyarray(py), larger.into_pyarray(py)))
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyTuple>)> {
        let (builder, arguments) = match &*self.0 {
            graph::Conflicts::Graph(graph) => {
                let (smaller, larger) = self.edges(py)?;
                ("from_edges", (graph.len(), smaller, larger).into_pyobject(py)?)
            }
            graph::Conflicts::Intervals(intervals) => {
                let (start, end) = intervals.endpoints();
                let arguments = (start.into_pyarray(py), end.into_pyarray(py), false);
                ("from_intervals", arguments.into_pyobject(py)?)
            }
            graph::Conflicts::Trapezoids(trapezoids) => {
                let (start, end) = trapezoids.endpoints();
                let arguments = (trapezoids.lines(), start.to_pyarray(py), end.to_pyarray(py));
                ("from_trapezoids", arguments.into_pyobject(py)?)
            }
        };
        Ok((py.import("sumcolor._core.graph")?.getattr(builder)?, arguments))
    }
}

/// Finds a node's number. Most lookups are spared Python's hashing: small integers index a table,
/// and other neighbors are often the very objects that are the nodes.
struct Numbering<'py> {
    small_integers: Vec<u32>,
    addresses: FxHashMap<usize, u32>,
    equals: Bound<'py, PyDict>,
}

impl<'py> Numbering<'py> {
    const ABSENT: u32 = u32::MAX;

    fn new(nodes: &Bound<'py, PyList>) -> PyResult<Self> {
        let mut numbering = Self {
            small_integers: vec![Self::ABSENT; 4 * nodes.len()],
            addresses: FxHashMap::default(),
            equals: PyDict::new(nodes.py()),
        };
        for (node, number) in nodes.iter().zip(0..) {
            match Self::as_index(&node).and_then(|index| numbering.small_integers.get_mut(index)) {
                Some(slot) => *slot = number,
                None => drop(numbering.addresses.insert(node.as_ptr().addr(), number)),
            }
            numbering.equals.set_item(node, number)?;
        }
        Ok(numbering)
    }

    #[inline]
    fn as_index(node: &Bound<'py, PyAny>) -> Option<usize> {
        node.cast_exact::<PyInt>().ok()?.extract::<i64>().ok()?.try_into().ok()
    }

    #[inline]
    fn number(&self, node: &Bound<'py, PyAny>) -> PyResult<u32> {
        let known = Self::as_index(node)
            .and_then(|index| self.small_integers.get(index))
            .or_else(|| self.addresses.get(&node.as_ptr().addr()));
        match known {
            Some(&number) if number != Self::ABSENT => Ok(number),
            _ => match self.equals.get_item(node)? {
                Some(number) => number.extract(),
                None => Err(InputError::new_err(format!(
                    "the neighbor {node:?} is not a node of the graph; rebuild the graph"
                ))),
            },
        }
    }
}

/// From the nodes, and for each a collection of its neighbors, without repeats.
#[pyfunction]
fn from_adjacency(
    nodes: &Bound<'_, PyList>,
    neighbors: &Bound<'_, PyList>,
    directed: bool,
) -> PyResult<Conflicts> {
    let py = nodes.py();
    let numbering = Numbering::new(nodes)?;
    let mut symmetric = !directed;
    let (mut offsets, mut heads) = (vec![0], Vec::new());
    for (around, node) in neighbors.iter().zip(0..) {
        py.check_signals()?;
        // Listing a dict's keys leaves its values, one per edge, out of the cache.
        let around = if let Ok(dict) = around.cast_exact::<PyDict>() {
            dict.keys()
        } else {
            // A view's filter may show an edge from one end only.
            symmetric = false;
            py.get_type::<PyList>().call1((around,))?.cast_into()?
        };
        for neighbor in around {
            let head = numbering.number(&neighbor)?;
            if head != node {
                heads.push(head);
            }
        }
        offsets.push(heads.len());
    }
    let lists = Lists::from_parts(offsets, heads);
    Ok(py.detach(|| {
        let graph = if symmetric {
            Graph::from_symmetric(lists)
        } else {
            let arcs =
                lists.iter().zip(0..).flat_map(|(list, u)| list.iter().map(move |&v| (u, v)));
            Graph::from_edges(lists.len(), arcs)
        };
        graph::Conflicts::Graph(graph).into()
    }))
}

/// From the two ends of each edge, all below `count`, in contiguous columns that nobody else can
/// change. Loops and repeats are ignored.
#[pyfunction]
fn from_edges(
    py: Python<'_>,
    count: usize,
    tails: PyReadonlyArray1<'_, u32>,
    heads: PyReadonlyArray1<'_, u32>,
) -> PyResult<Conflicts> {
    let edges = tails.as_slice()?.iter().copied().zip(heads.as_slice()?.iter().copied());
    Ok(py.detach(|| graph::Conflicts::Graph(Graph::from_edges(count, edges)).into()))
}

/// The fields of `EdgeLines`, for the text from the offset `begin` on.
#[pyfunction]
fn scan_dimacs<'py>(
    py: Python<'py>,
    text: &[u8],
    begin: usize,
    count: u32,
) -> (Array<'py, u32>, usize, Array<'py, usize>) {
    let EdgeLines { ends, loops, others } = py.detach(|| EdgeLines::scan(&text[begin..], count));
    (ends.into_pyarray(py), loops, others.into_pyarray(py))
}

/// From contiguous columns that nobody else can change.
#[pyfunction]
fn from_intervals(
    py: Python<'_>,
    start: PyReadonlyArray1<'_, i64>,
    end: PyReadonlyArray1<'_, i64>,
    closed: bool,
) -> PyResult<Conflicts> {
    let (start, end) = (start.as_slice()?, end.as_slice()?);
    Ok(py.detach(|| graph::Conflicts::Intervals(Intervals::new(start, end, closed)).into()))
}

/// From one row of `lines` half-open ends for each item.
#[pyfunction]
fn from_trapezoids(
    lines: usize,
    start: PyReadonlyArray1<'_, u32>,
    end: PyReadonlyArray1<'_, u32>,
) -> Conflicts {
    graph::Conflicts::Trapezoids(Trapezoids::new(lines, owned(&start), owned(&end))).into()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Conflicts>()?;
    module.add_function(wrap_pyfunction!(from_adjacency, module)?)?;
    module.add_function(wrap_pyfunction!(from_edges, module)?)?;
    module.add_function(wrap_pyfunction!(scan_dimacs, module)?)?;
    module.add_function(wrap_pyfunction!(from_intervals, module)?)?;
    module.add_function(wrap_pyfunction!(from_trapezoids, module)?)
}
