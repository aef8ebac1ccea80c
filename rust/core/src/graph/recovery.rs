//! Intervals for a bare graph.

use super::{Graph, Span, positions};

/// A span for each vertex, such that exactly the neighbors overlap. `order` is the graph's
/// [`super::linear_extension`] for non-neighbors. `None` if this is not an interval graph.
///
/// Time O(m + n log n). Spans end by `graph.len()`.
pub fn recover_intervals(graph: &Graph, order: &[u32]) -> Option<Vec<Span>> {
    // The sets of intervals wholly left of each one are nested, and so are those wholly right of it.
    // Their sizes alone therefore tell the order of all starts and ends.
    let position = positions(order);
    let mut spans = vec![Span::default(); graph.len()];
    let mut by_end = Vec::with_capacity(graph.len());
    for vertex in graph.vertices() {
        let own = position[vertex as usize];
        let neighbors = graph.neighbors(vertex);
        let earlier = neighbors.iter().filter(|&&other| position[other as usize] < own).count();
        spans[vertex as usize].start = own - earlier as u32;
        by_end.push((own + (neighbors.len() - earlier) as u32, vertex));
    }
    by_end.sort_unstable();
    for (&(_, vertex), end) in by_end.iter().zip(1..) {
        spans[vertex as usize].end = end;
    }
    represents(graph, &spans).then_some(spans)
}

/// Whether all neighbors overlap, and no other pair does. The ends are `1..=n`, so `start` spans end
/// before a span starts, and the starts add up to the number of disjoint pairs.
fn represents(graph: &Graph, spans: &[Span]) -> bool {
    let count = graph.len() as u64;
    let disjoint: u64 = spans.iter().map(|span| u64::from(span.start)).sum();
    disjoint + graph.edge_count() as u64 == count * count.saturating_sub(1) / 2
        && graph.vertices().zip(spans).all(|(vertex, span)| {
            let reaches = |&other: &u32| span.start < spans[other as usize].end;
            span.start < span.end && graph.neighbors(vertex).iter().all(reaches)
        })
}
