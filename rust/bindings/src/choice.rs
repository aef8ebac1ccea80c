//! Choosing senders and targets.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::lists::Lists;
use sumcolor_core::scheduling::assign::choice::placement::{self, Copies, Held, Items, Link};
use sumcolor_core::scheduling::assign::choice::{self, NodeSets, Room, Vacates};

use crate::columns::{Array, owned};
use crate::run::SolverCall;

type Floats<'py> = PyReadonlyArray1<'py, f64>;
type Codes<'py> = PyReadonlyArray1<'py, u32>;
type Integers<'py> = PyReadonlyArray1<'py, i64>;

/// Each job's set, where each set begins, and their members.
#[derive(FromPyObject)]
struct SetColumns<'py>(Codes<'py>, Integers<'py>, Codes<'py>);

impl SetColumns<'_> {
    fn sets(&self) -> NodeSets {
        let offsets = self.1.as_array().iter().map(|&offset| offset as usize).collect();
        NodeSets { of_job: owned(&self.0), sets: Lists::from_parts(offsets, owned(&self.2)) }
    }
}

/// The same sets, each rising and distinct, and with equal large ones stored once.
#[pyfunction]
fn tidy_sets<'py>(
    py: Python<'py>,
    given: SetColumns<'py>,
) -> (Array<'py, u32>, Array<'py, i64>, Array<'py, u32>) {
    let given = given.sets();
    let NodeSets { of_job, sets } = NodeSets::new(given.of_job, &given.sets);
    let ends = (0..sets.len()).map(|set| sets.range(set).end as i64);
    let offsets = PyArray1::from_iter(py, std::iter::once(0).chain(ends));
    (of_job.into_pyarray(py), offsets, sets.into_items().into_pyarray(py))
}

#[pyclass(frozen, module = "sumcolor._core.choice")]
struct Candidates(Arc<choice::Candidates>);

#[pymethods]
impl Candidates {
    /// The sets are tidy, and every job has a source.
    #[new]
    fn new(sources: SetColumns<'_>, targets: SetColumns<'_>, nodes: usize, duplex: bool) -> Self {
        let (sources, targets) = (sources.sets(), targets.sets());
        Self(Arc::new(choice::Candidates { sources, targets, nodes, duplex }))
    }
}

/// The fields of the core's `Copies`. The held ones come as their shards, families and nodes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct CopyColumns<'py> {
    shard: Codes<'py>,
    family: Codes<'py>,
    leads: PyReadonlyArray1<'py, bool>,
    held: (Codes<'py>, Codes<'py>, Codes<'py>),
    most: Codes<'py>,
    rack: Option<Codes<'py>>,
    evens_counts: bool,
}

impl CopyColumns<'_> {
    fn copies(&self) -> Copies {
        let (shard, family, node) = (owned(&self.held.0), owned(&self.held.1), owned(&self.held.2));
        let held = |at: usize| Held { shard: shard[at], family: family[at], node: node[at] };
        Copies {
            shard: owned(&self.shard),
            family: owned(&self.family),
            leads: owned(&self.leads),
            held: (0..node.len()).map(held).collect(),
            most: owned(&self.most),
            rack: self.rack.as_ref().map(owned),
            evens_counts: self.evens_counts,
        }
    }
}

/// An entry for each item. Its nodes are -1 if none can take it.
#[pyclass(frozen, get_all, module = "sumcolor._core.choice")]
struct Places {
    source: Py<PyArray1<i64>>,
    target: Py<PyArray1<i64>>,
    goes_first: Py<PyArray1<bool>>,
}

/// `load` is by link. `room` and `fair_room` are by node.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "each is a column of the problem")]
fn place(
    candidates: &Candidates,
    size: Integers<'_>,
    load: Floats<'_>,
    room: Option<Integers<'_>>,
    fair_room: Floats<'_>,
    copies: Option<CopyColumns<'_>>,
    for_end: bool,
    run: &SolverCall,
) -> PyResult<Places> {
    let (py, candidates, size) = (size.py(), Arc::clone(&candidates.0), owned(&size));
    let work = size.iter().map(|&size| size as f64).collect();
    let links = load.as_array().iter().map(|&load| Link { load, pace: 1.0 }).collect();
    let room = room.map(|free| Room { free: owned(&free), size, vacates: Vacates::Nothing });
    let (fair_room, copies) = (owned(&fair_room), copies.map(|columns| columns.copies()));
    let places = run.solve(py, move |control| {
        let (candidates, room) = (&*candidates, room.as_ref());
        let items = Items { candidates, work, links, room, fair_room, copies };
        placement::place(&items, for_end, control)
    })?;
    let column = |end: fn(choice::Ends) -> u32| {
        let nodes = places.iter().map(|place| place.map_or(-1, |it| end(it.ends).into()));
        PyArray1::from_iter(py, nodes).unbind()
    };
    let goes_first = places.iter().map(|place| place.is_some_and(|it| it.goes_first));
    Ok(Places {
        source: column(|ends| ends.source),
        target: column(|ends| ends.target),
        goes_first: PyArray1::from_iter(py, goes_first).unbind(),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Candidates>()?;
    module.add_class::<Places>()?;
    module.add_function(wrap_pyfunction!(place, module)?)?;
    module.add_function(wrap_pyfunction!(tidy_sets, module)?)
}
