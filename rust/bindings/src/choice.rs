//! Choosing senders and targets.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::lists::Lists;
use sumcolor_core::scheduling::assign::choice::placement::{self, Copies, Held, Items, Link};
use sumcolor_core::scheduling::assign::choice::{self, Chosen, NodeSets, Room, Speed, Vacates};
use sumcolor_core::scheduling::solve;

use crate::columns::{Array, owned};
use crate::results::{Plan, Units};
use crate::run::SolverCall;
use crate::scheduling::{End, Jobs};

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

#[pyclass(frozen, module = "sumcolor._core.choice")]
struct Offer(Arc<choice::Offer>);

#[pymethods]
impl Offer {
    /// `speeds` has each link's bandwidth, overhead and rate. `room` has each node's free space, each
    /// job's size, and the node that it vacates or -1, unless that is its source.
    #[new]
    fn new(
        jobs: &Jobs,
        candidates: &Candidates,
        slots: Codes<'_>,
        max_parallel: Option<u32>,
        speeds: Option<(Floats<'_>, Floats<'_>, Floats<'_>)>,
        room: Option<(Integers<'_>, Integers<'_>, Option<Integers<'_>>)>,
    ) -> Self {
        let speeds = speeds.map(|(bandwidth, overhead, rate)| {
            let links = owned(&bandwidth).into_iter().zip(owned(&overhead)).zip(owned(&rate));
            links.map(|((bandwidth, overhead), rate)| Speed { bandwidth, rate, overhead }).collect()
        });
        let room = room.map(|(free, size, vacates)| {
            let nodes = |nodes: Integers<'_>| {
                Vacates::Nodes(nodes.as_array().iter().map(|&it| it.try_into().ok()).collect())
            };
            let vacates = vacates.map_or(Vacates::Source, nodes);
            Room { free: owned(&free), size: owned(&size), vacates }
        });
        let (jobs, candidates, slots) =
            (Arc::clone(&jobs.0), Arc::clone(&candidates.0), owned(&slots));
        Self(Arc::new(choice::Offer { jobs, candidates, slots, max_parallel, speeds, room }))
    }

    /// The best schedule that the budget of `run` allows, and its sources and targets.
    fn best_schedule<'py>(
        &self,
        py: Python<'py>,
        finish_by: Option<End>,
        run: &SolverCall,
    ) -> PyResult<(Plan, Array<'py, u32>, Array<'py, u32>)> {
        let (offer, finish_by) = (Arc::clone(&self.0), End::aim(finish_by.as_ref()));
        let (Chosen { ends, solution }, exponent) =
            run.solve(py, move |control| solve::choose(&offer, finish_by, control))?;
        let source = PyArray1::from_iter(py, ends.iter().map(|ends| ends.source));
        let target = PyArray1::from_iter(py, ends.iter().map(|ends| ends.target));
        Ok((Plan::new(py, solution, exponent), source, target))
    }

    /// No schedule of any choice ends sooner.
    fn makespan_bound(&self, py: Python<'_>, run: &SolverCall) -> PyResult<Units> {
        let offer = Arc::clone(&self.0);
        run.solve(py, move |control| {
            let pooled = choice::pooled(&offer);
            let count = choice::makespan_bound(&offer, &pooled, control)?.into();
            Ok(Units { count, exponent: pooled.grid().exponent() })
        })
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
    module.add_class::<Offer>()?;
    module.add_class::<Places>()?;
    module.add_function(wrap_pyfunction!(place, module)?)?;
    module.add_function(wrap_pyfunction!(tidy_sets, module)?)
}
