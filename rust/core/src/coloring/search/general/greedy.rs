//! Constructions that take little more time than reading the graph.

use crate::coloring::search::goal::Goal;
use crate::graph::Graph;
use crate::prefetch::prefetch;

const UNCOLORED: u32 = u32::MAX;
/// Peeling tells priorities apart that differ by a quarter of a power of two or more.
const BUCKETS: usize = 256;
const BUCKET_SHIFT: u32 = f32::MANTISSA_DIGITS - 1 - 2;
/// Peeling gathers about so many updates before it makes them.
const MAX_PENDING: usize = 512;
/// First fit asks for the neighbors of a vertex so many turns before it needs them.
const LOOKAHEAD: usize = 4;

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
    for (at, &(_, vertex)) in order.iter().enumerate() {
        if let Some(&(_, coming)) = order.get(at + LOOKAHEAD) {
            graph.prefetch_neighbors(coming);
        }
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
    let weights = goal.relative_weights();
    let mut colors = vec![UNCOLORED; graph.len()];
    let mut uncolored: Vec<u32> = graph.vertices().collect();
    let mut degree: Vec<u32> = graph.vertices().map(|v| graph.degree(v) as u32).collect();
    let mut candidates = Candidates::new(&weights);
    let (mut color, mut done, mut next_look) = (0, 0, 0);
    let (mut shut_out, mut freed) = (Vec::new(), Vec::new());

    'classes: while !uncolored.is_empty() {
        for &vertex in &uncolored {
            candidates.open(vertex, degree[vertex as usize]);
        }
        while let Some(vertex) = candidates.take_best() {
            if done >= next_look {
                if done > work || goal.control.should_stop() {
                    break 'classes;
                }
                next_look = done + (1 << 16);
            }
            colors[vertex as usize] = color;
            // A large graph misses the cache at every turn, so each loop starts many loads at once.
            candidates.select_open(graph.neighbors(vertex), &mut shut_out);
            for &other in &shut_out {
                candidates.close(other);
                graph.prefetch_neighbors(other);
            }
            graph.neighbors(vertex).iter().for_each(|&other| degree[other as usize] -= 1);
            for other in shut_out.drain(..) {
                done += graph.degree(other);
                candidates.select_open(graph.neighbors(other), &mut freed);
                if freed.len() > MAX_PENDING {
                    candidates.drop_rivals(&mut freed);
                }
            }
            candidates.drop_rivals(&mut freed);
        }
        uncolored.retain(|&vertex| colors[vertex as usize] == UNCOLORED);
        color += 1;
    }
    complete(graph, &weights, colors)
}

/// The *open* vertices, which may still join the class that is being built, by priority.
struct Candidates {
    /// A bit for each vertex, so that the commonest question is answered from the cache.
    is_open: Vec<u64>,
    /// For an open vertex: how many of its neighbors are open too, and its weight.
    rivals: Vec<(u32, f32)>,
    /// A vertex is entered again whenever its priority improves.
    buckets: Vec<Vec<u32>>,
    lowest: usize,
}

impl Candidates {
    fn new(weights: &[f32]) -> Self {
        Self {
            is_open: vec![0; weights.len().div_ceil(64)],
            rivals: weights.iter().map(|&weight| (0, weight)).collect(),
            buckets: vec![Vec::new(); BUCKETS],
            lowest: BUCKETS,
        }
    }

    fn is_open(&self, vertex: u32) -> bool {
        self.is_open[vertex as usize / 64] >> (vertex % 64) & 1 == 1
    }

    fn open(&mut self, vertex: u32, rivals: u32) {
        self.is_open[vertex as usize / 64] |= 1 << (vertex % 64);
        self.rivals[vertex as usize].0 = rivals;
        self.enter(vertex, bucket(self.rivals[vertex as usize]));
    }

    fn close(&mut self, vertex: u32) {
        self.is_open[vertex as usize / 64] &= !(1 << (vertex % 64));
    }

    fn enter(&mut self, vertex: u32, bucket: usize) {
        self.buckets[bucket].push(vertex);
        self.lowest = self.lowest.min(bucket);
    }

    fn take_best(&mut self) -> Option<u32> {
        loop {
            match self.buckets.get_mut(self.lowest)?.pop() {
                Some(vertex) if self.is_open(vertex) => {
                    self.close(vertex);
                    return Some(vertex);
                }
                Some(_) => {}
                None => self.lowest += 1,
            }
        }
    }

    /// Appends the open ones of `vertices` to `selected`, without a branch that would be a coin toss.
    fn select_open(&self, vertices: &[u32], selected: &mut Vec<u32>) {
        let mut count = selected.len();
        selected.resize(count + vertices.len(), 0);
        for &vertex in vertices {
            selected[count] = vertex;
            count += usize::from(self.is_open(vertex));
        }
        selected.truncate(count);
    }

    /// Takes a rival from each of the `freed` vertices, and empties that list.
    fn drop_rivals(&mut self, freed: &mut Vec<u32>) {
        for &vertex in &*freed {
            prefetch(&self.rivals, vertex as usize);
        }
        for vertex in freed.drain(..) {
            let rivals = &mut self.rivals[vertex as usize];
            let before = bucket(*rivals);
            rivals.0 -= 1;
            let after = bucket(*rivals);
            if after != before {
                self.enter(vertex, after);
            }
        }
    }
}

#[inline]
fn bucket((rivals, weight): (u32, f32)) -> usize {
    let floor = priority(0, 1e9) >> BUCKET_SHIFT;
    ((priority(rivals, weight) >> BUCKET_SHIFT).saturating_sub(floor) as usize).min(BUCKETS - 1)
}
