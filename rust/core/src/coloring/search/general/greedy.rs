//! Constructions that take little more time than reading the graph.

use crate::coloring::search::goal::Goal;
use crate::graph::Graph;

const UNCOLORED: u32 = u32::MAX;
/// Peeling tells priorities apart that differ by a quarter of a power of two or more.
const BUCKETS: usize = 256;
const BUCKET_SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - 2;

/// Gives each vertex its lowest free color, heavy vertices with few neighbors first.
pub fn first_fit(graph: &Graph, goal: &Goal) -> Vec<u32> {
    complete(graph, &goal.relative_weights(), vec![UNCOLORED; graph.len()])
}

/// Makes each clashing vertex take its lowest free color instead.
pub fn repair(graph: &Graph, weights: &[f32], mut colors: Vec<u32>) -> Vec<u32> {
    for vertex in graph.vertices() {
        let own = colors[vertex as usize];
        if graph.neighbors(vertex).iter().any(|&other| colors[other as usize] == own) {
            colors[vertex as usize] = UNCOLORED;
        }
    }
    complete(graph, weights, colors)
}

/// The searches leave vertices of no weight anywhere. This gives them their lowest free colors.
pub fn settle_weightless(graph: &Graph, goal: &Goal, mut colors: Vec<u32>) -> Vec<u32> {
    let weightless = colors.iter_mut().zip(goal.weights).filter(|&(_, &weight)| weight == 0);
    weightless.for_each(|(color, _)| *color = UNCOLORED);
    complete(graph, &goal.relative_weights(), colors)
}

fn complete(graph: &Graph, weights: &[f32], mut colors: Vec<u32>) -> Vec<u32> {
    let open = graph.vertices().filter(|&vertex| colors[vertex as usize] == UNCOLORED);
    let key = |vertex: u32| priority(graph.degree(vertex) as u32, weights[vertex as usize]);
    let mut order: Vec<(u32, u32)> = open.map(|vertex| (key(vertex), vertex)).collect();
    order.sort_unstable();
    let mut taken_for = vec![UNCOLORED; graph.len() + 1];
    for (_, vertex) in order {
        for &other in graph.neighbors(vertex) {
            taken_for[graph.len().min(colors[other as usize] as usize)] = vertex;
        }
        colors[vertex as usize] = taken_for.iter().take_while(|&&by| by == vertex).count() as u32;
    }
    colors
}

/// Neighbors for each unit of weight. Positive floats compare as their bits do.
#[inline]
fn priority(degree: u32, weight: f32) -> u32 {
    ((degree + 1) as f32 / weight).to_bits()
}

/// Builds one class after another, each time taking the vertex that shuts out the fewest others
/// for its weight. Once it has read `work` arcs, or time is up, first fit does the rest.
pub fn peel(graph: &Graph, goal: &Goal, work: usize) -> Vec<u32> {
    const CLOSED: u32 = u32::MAX;
    let weights = goal.relative_weights();
    let floor = priority(0, 1e9) >> BUCKET_SHIFT;
    let bucket = |degree: u32, vertex: u32| {
        let level =
            (priority(degree, weights[vertex as usize]) >> BUCKET_SHIFT).saturating_sub(floor);
        (level as usize).min(BUCKETS - 1)
    };
    let mut colors = vec![UNCOLORED; graph.len()];
    let mut uncolored: Vec<u32> = graph.vertices().collect();
    let mut degree: Vec<u32> = graph.vertices().map(|v| graph.degree(v) as u32).collect();
    // For a vertex that may still join the class, its neighbors that may too.
    let mut rivals = vec![CLOSED; graph.len()];
    let mut buckets = vec![Vec::new(); BUCKETS];
    let (mut color, mut done, mut next_look, mut shut_out) = (0, 0, 0, Vec::new());

    'classes: while !uncolored.is_empty() {
        for &vertex in &uncolored {
            rivals[vertex as usize] = degree[vertex as usize];
            buckets[bucket(degree[vertex as usize], vertex)].push(vertex);
        }
        let mut lowest = 0;
        while lowest < BUCKETS {
            let Some(vertex) = buckets[lowest].pop() else {
                lowest += 1;
                continue;
            };
            if std::mem::replace(&mut rivals[vertex as usize], CLOSED) == CLOSED {
                continue;
            }
            if done >= next_look {
                if done > work || goal.control.should_stop() {
                    break 'classes;
                }
                next_look = done + (1 << 16);
            }
            colors[vertex as usize] = color;
            for &other in graph.neighbors(vertex) {
                degree[other as usize] -= 1;
                if std::mem::replace(&mut rivals[other as usize], CLOSED) != CLOSED {
                    shut_out.push(other);
                }
            }
            for other in shut_out.drain(..) {
                done += graph.degree(other);
                for &freed in graph.neighbors(other) {
                    let count = rivals[freed as usize];
                    if count != CLOSED {
                        rivals[freed as usize] = count - 1;
                        let level = bucket(count - 1, freed);
                        if level != bucket(count, freed) {
                            buckets[level].push(freed);
                            lowest = lowest.min(level);
                        }
                    }
                }
            }
        }
        uncolored.retain(|&vertex| colors[vertex as usize] == UNCOLORED);
        color += 1;
    }
    complete(graph, &weights, colors)
}
