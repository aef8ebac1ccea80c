//! Finds the class of each component of a graph, and with it an exact oracle.
//!
//! The fast tests may produce nonsense for a graph outside their class, so each structure is checked
//! against the edges before it is used.

use std::collections::BTreeSet;

use super::oracle::ExactOracle;
use super::oracles::{Antichains, Chains, IntervalOracle, PartialKTree, Parts};
use crate::control::Control;
use crate::error::Result;
use crate::graph::{
    Comparable, Components, Conflicts, Diagram, Elimination, Graph, Intervals, Span,
    linear_extension, recover_intervals,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Interval,
    Bipartite,
    PartialKTree,
    Comparability,
    CoComparability,
}

impl Class {
    pub const ALL: [Self; 5] = [
        Self::Interval,
        Self::Bipartite,
        Self::PartialKTree,
        Self::Comparability,
        Self::CoComparability,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Interval => "interval",
            Self::Bipartite => "bipartite",
            Self::PartialKTree => "partial k-tree",
            Self::Comparability => "comparability",
            Self::CoComparability => "co-comparability",
        }
    }
}

/// Conflicts for which there is an exact oracle.
pub struct Classified {
    /// The classes found, for people to read.
    pub name: String,
    /// The intervals of a bare graph, if all of it is an interval graph.
    pub recovered: Option<Intervals>,
    pub(super) oracle: Box<dyn ExactOracle>,
    /// The item that each of the oracle's numbers stands for.
    pub(super) items: Vec<u32>,
    /// The oracle's numbers of items without any conflict, rising.
    pub(super) isolated: Vec<u32>,
}

impl Classified {
    /// Tries the `allowed` classes on each component. `None` if some component is in none of them.
    pub fn of(conflicts: &Conflicts, allowed: &[Class], control: &Control) -> Result<Option<Self>> {
        Ok(match conflicts {
            Conflicts::Graph(graph) => Self::of_graph(graph, allowed, control)?,
            Conflicts::Intervals(intervals) => {
                allowed.contains(&Class::Interval).then(|| Self::of_intervals(intervals))
            }
            Conflicts::Trapezoids(trapezoids) if allowed.contains(&Class::CoComparability) => {
                let (start, end) = trapezoids.endpoints();
                let is_permutation = trapezoids.lines() == 2 && start == end;
                Some(Self {
                    name: if is_permutation { "permutation" } else { "trapezoid" }.into(),
                    recovered: None,
                    oracle: Box::new(Chains(Diagram::of_trapezoids(trapezoids, control)?)),
                    items: (0..trapezoids.len() as u32).collect(),
                    isolated: Vec::new(),
                })
            }
            Conflicts::Trapezoids(_) => None,
        })
    }

    fn of_intervals(intervals: &Intervals) -> Self {
        let oracle = IntervalOracle::new(intervals);
        Self {
            name: Class::Interval.name().into(),
            recovered: None,
            isolated: oracle.isolated(),
            oracle: Box::new(oracle),
            items: intervals.by_end().to_vec(),
        }
    }

    fn of_graph(graph: &Graph, allowed: &[Class], control: &Control) -> Result<Option<Self>> {
        let components = Components::of(graph);
        let mut members: Vec<&[u32]> = components.members().iter().collect();
        // The largest is the likeliest to be in no class.
        members.sort_by_key(|members| std::cmp::Reverse(members.len()));
        let mut found = Found::default();
        if components.sides().is_some() || members.get(1).is_none_or(|second| second.len() == 1) {
            let Some(structure) = structure(graph, &components, allowed, control)? else {
                return Ok(None);
            };
            found.add(structure, &graph.vertices().collect::<Vec<_>>());
        } else {
            for members in members {
                let part = components.subgraph(graph, members);
                let Some(structure) = structure(&part, &Components::of(&part), allowed, control)?
                else {
                    return Ok(None);
                };
                found.add(structure, members);
            }
        }
        Ok(Some(found.into_classified(graph)))
    }
}

/// What shows a graph to be in a class. Where there is an order, it maps the structure's items to
/// vertices.
enum Structure {
    Intervals(Vec<Span>),
    Tree(Elimination, Vec<u32>),
    Order(Class, Diagram, Vec<u32>),
}

/// The tests, with the cheapest oracles first.
fn structure(
    graph: &Graph,
    components: &Components,
    allowed: &[Class],
    control: &Control,
) -> Result<Option<Structure>> {
    let is_clique = 2 * graph.edge_count() == graph.len() * graph.len().saturating_sub(1);
    if is_clique && allowed.contains(&Class::Interval) {
        return Ok(Some(Structure::Intervals(vec![Span { start: 0, end: 1 }; graph.len()])));
    }
    let bipartite =
        components.sides().filter(|_| allowed.contains(&Class::Bipartite)).map(|sides| {
            let diagram = Diagram::of_bipartite(graph, sides);
            Structure::Order(Class::Bipartite, diagram, graph.vertices().collect())
        });
    if bipartite.is_some() && !components.is_forest() {
        return Ok(bipartite);
    }

    // Every class holds the induced subgraphs of its members, so a small piece can rule one out.
    let sample = sample(graph);
    let may_be = |class| -> Result<bool> {
        let Some(sample) = sample.as_ref().filter(|_| allowed.contains(&class)) else {
            return Ok(allowed.contains(&class));
        };
        Ok(structure(sample, &Components::of(sample), &[class], control)?.is_some())
    };
    let mut left_to_right = None;
    if may_be(Class::Interval)? {
        let order = linear_extension(graph, Comparable::NonNeighbors, control)?;
        if let Some(spans) = recover_intervals(graph, &order) {
            return Ok(Some(Structure::Intervals(spans)));
        }
        left_to_right = Some(order);
    }
    let mut tree =
        if may_be(Class::PartialKTree)? { Elimination::find(graph, control)? } else { None };
    if let Some((tree, order)) = tree.take_if(|(tree, _)| tree.width() <= Elimination::NARROW) {
        return Ok(Some(Structure::Tree(tree, order)));
    }
    if bipartite.is_some() {
        return Ok(bipartite);
    }
    if may_be(Class::Comparability)? {
        let order = linear_extension(graph, Comparable::Neighbors, control)?;
        if let Some(diagram) = Diagram::of_neighbors(graph, &order, control)? {
            return Ok(Some(Structure::Order(Class::Comparability, diagram, order)));
        }
    }
    if may_be(Class::CoComparability)? {
        let afresh = || linear_extension(graph, Comparable::NonNeighbors, control);
        let order = left_to_right.map_or_else(afresh, Ok)?;
        if let Some(diagram) = Diagram::of_non_neighbors(graph, &order, control)? {
            return Ok(Some(Structure::Order(Class::CoComparability, diagram, order)));
        }
    }
    let affordable = tree.filter(|(tree, _)| PartialKTree::can_afford(tree));
    Ok(affordable.map(|(tree, order)| Structure::Tree(tree, order)))
}

/// About a sixteenth of a large graph, from beside its busiest vertex.
fn sample(graph: &Graph) -> Option<Graph> {
    const LARGE: usize = 20_000;
    if graph.edge_count() < LARGE {
        return None;
    }
    let busiest = graph.vertices().max_by_key(|&vertex| graph.degree(vertex))?;
    Some(graph.ball(graph.neighbors(busiest)[0], graph.edge_count() / 8))
}

/// The components so far. Those with intervals share one oracle, and so do those with trees.
#[derive(Default)]
struct Found {
    classes: BTreeSet<Class>,
    spans: Vec<(u32, Span)>,
    tree: Elimination,
    tree_items: Vec<u32>,
    parts: Parts,
    items: Vec<u32>,
}

impl Found {
    fn add(&mut self, structure: Structure, members: &[u32]) {
        let original = |vertex: u32| members[vertex as usize];
        match structure {
            Structure::Intervals(spans) => {
                self.classes.insert(Class::Interval);
                let offset = self.spans.len() as u32;
                let shift =
                    |span: Span| Span { start: span.start + offset, end: span.end + offset };
                self.spans.extend(members.iter().copied().zip(spans.into_iter().map(shift)));
            }
            Structure::Tree(tree, order) => {
                self.classes.insert(Class::PartialKTree);
                self.tree.append(&tree);
                self.tree_items.extend(order.into_iter().map(original));
            }
            Structure::Order(class, diagram, order) => {
                self.classes.insert(class);
                let oracle: Box<dyn ExactOracle> = match class {
                    Class::CoComparability => Box::new(Chains(diagram)),
                    _ => Box::new(Antichains(diagram)),
                };
                self.parts.push(oracle, order.len());
                self.items.extend(order.into_iter().map(original));
            }
        }
    }

    fn into_classified(mut self, graph: &Graph) -> Classified {
        let name = |class: &Class| match (class, self.tree.width()) {
            (Class::PartialKTree, ..=1) => "forest".into(),
            (Class::PartialKTree, width) => format!("partial {width}-tree"),
            _ => class.name().into(),
        };
        let name = self.classes.iter().map(name).collect::<Vec<String>>().join(", ");
        if !self.tree.is_empty() {
            self.parts.push(Box::new(PartialKTree(self.tree)), self.tree_items.len());
            self.items.extend(self.tree_items);
        }
        self.spans.sort_unstable_by_key(|&(vertex, _)| vertex);
        let intervals = Intervals::from_spans(self.spans.iter().map(|&(_, span)| span));
        if !intervals.is_empty() {
            self.parts.push(Box::new(IntervalOracle::new(&intervals)), intervals.len());
            self.items.extend(intervals.by_end().iter().map(|&at| self.spans[at as usize].0));
        }
        let is_isolated = |&number: &u32| graph.degree(self.items[number as usize]) == 0;
        Classified {
            name,
            recovered: (intervals.len() == graph.len()).then_some(intervals),
            oracle: self.parts.into_oracle(),
            isolated: graph.vertices().filter(is_isolated).collect(),
            items: self.items,
        }
    }
}
