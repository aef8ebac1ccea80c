//! The search on graphs small enough for an adjacency matrix: many short runs of several kinds.
//!
//! No kind wins everywhere, and none has one best setting, so each run draws its own.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fastrand::Rng;
use rayon::prelude::*;

use super::bits::Matrix;
use super::extraction::Extraction;
use super::fusion::fuse;
use super::{cliques, ejection, penalty, sweep_work};
use crate::coloring::search::chance::between;
use crate::coloring::search::goal::{Goal, Scored, color_count};
use crate::graph::Graph;

#[derive(Debug, Clone, Copy)]
enum Run {
    /// Extracts all classes afresh.
    Extract,
    /// Extracts some classes of the best coloring again.
    Rebuild,
    /// Anneals the best coloring.
    Reheat,
    /// Anneals through improper colorings.
    Melt,
    Bound,
}

use Run::{Bound, Extract, Melt, Rebuild, Reheat};

/// Without a time limit: rounds of runs, each round starting from the best of the one before.
const ROUNDS: [&[Run]; 2] = [&[Extract, Extract, Bound], &[Rebuild, Reheat]];
/// With a time limit, the threads take these in turn.
const TURNS: [Run; 10] =
    [Extract, Bound, Extract, Rebuild, Reheat, Melt, Extract, Rebuild, Extract, Rebuild];

/// Work is counted in arcs read, which take about a nanosecond each.
const MAX_UNTIMED_WORK: usize = 80_000_000;
const FIRST_TIMED_WORK: usize = 4_000_000;
const WORK_PER_SECOND: f64 = 1e9;

/// The best coloring and lower bound so far.
type Record = (Scored, u128);

pub fn search(graph: &Graph, goal: &Goal, start: Scored) -> Record {
    let mut record = (start, goal.lower_bound);
    let first_work = (graph.len().pow(2) * 2000).min(MAX_UNTIMED_WORK);
    let Some(seconds) = goal.control.remaining() else {
        let mut rng = goal.control.rng(1);
        for round in ROUNDS {
            let runs: Vec<_> = round.iter().map(|&run| (run, rng.fork())).collect();
            let perform = |(run, mut rng): (Run, Rng)| {
                run.perform(graph, goal, &record, first_work, &mut rng)
            };
            let results: Vec<Record> = runs.into_par_iter().with_max_len(1).map(perform).collect();
            results.iter().for_each(|found| absorb(graph, goal, &mut record, found));
        }
        return record;
    };

    let shared = Mutex::new((record, 0));
    let lock =
        || -> MutexGuard<(Record, usize)> { shared.lock().unwrap_or_else(PoisonError::into_inner) };
    (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| {
        loop {
            let (record, turn) = {
                let mut shared = lock();
                shared.1 += 1;
                (shared.0.clone(), shared.1 - 1)
            };
            if (Goal { lower_bound: record.1, ..*goal }).ends_at(record.0.cost) {
                return;
            }
            // Runs grow with the time spent, and shrink again so as to finish before the limit.
            let left = goal.control.remaining().unwrap_or(0.0);
            let span = ((seconds - left) / 6.0).min(left / 3.0);
            let work = ((span * WORK_PER_SECOND) as usize).max(FIRST_TIMED_WORK.min(first_work));
            let mut rng = goal.control.rng(1 + turn as u64);
            let found = TURNS[turn % TURNS.len()].perform(graph, goal, &record, work, &mut rng);
            absorb(graph, goal, &mut lock().0, &found);
        }
    });
    shared.into_inner().unwrap_or_else(PoisonError::into_inner).0
}

fn absorb(graph: &Graph, goal: &Goal, record: &mut Record, found: &Record) {
    *record = (fuse(graph, goal, &record.0.colors, &found.0.colors), record.1.max(found.1));
    (goal.report)(record.0.cost, record.1);
}

impl Run {
    fn perform(
        self,
        graph: &Graph,
        goal: &Goal,
        record: &Record,
        work: usize,
        rng: &mut Rng,
    ) -> Record {
        let (best, lower_bound) = (&record.0, record.1);
        let goal = &Goal { lower_bound, ..*goal };
        if goal.ends_at(best.cost) {
            return record.clone();
        }
        let colors = color_count(&best.colors);
        let sweeps = |work: usize| (work / sweep_work(graph, colors)).max(2);
        // Classes lie further apart in cost when there are many. With uneven weights, each run
        // suits the vertices that weigh about as much as a random one.
        let weight = goal.relative_weights()[rng.usize(..graph.len())].max(0.05);
        let scale = weight * (colors as f32 / 10.0).sqrt();
        let polish = |start: Scored, heat: f32, work: usize, rng: &mut Rng| {
            let progress = |sweep: usize| sweep as f32 / sweeps(work) as f32;
            ejection::anneal(graph, goal, start, heat * scale, progress, rng)
        };
        let found = match self {
            Extract => {
                let found = extract(graph, goal, best, |_| true, work * 3 / 4, rng);
                polish(found, between(0.3, 0.7, rng.f32()), work / 4, rng)
            }
            Rebuild => rebuild(graph, goal, best.clone(), work, rng),
            Reheat => polish(best.clone(), between(0.3, 1.5, rng.f32()), work, rng),
            Melt => {
                let heat = between(1.0, 2.5, rng.f32()) * scale;
                let found = penalty::anneal(graph, goal, best, heat, sweeps(work), rng);
                polish(found, 0.4, work / 8, rng)
            }
            Bound => {
                let how = extraction(graph.len(), work / 4, rng);
                return (best.clone(), cliques::extracted_bound(graph, goal, how, rng));
            }
        };
        (found, lower_bound)
    }
}

/// Extracts random groups of classes again, large and small, and keeps what is no worse.
fn rebuild(graph: &Graph, goal: &Goal, mut best: Scored, work: usize, rng: &mut Rng) -> Scored {
    let mut done = 0;
    while done < work && !goal.ends_at(best.cost) {
        let colors = color_count(&best.colors);
        // The last classes are always among them: it is their vertices that should move up.
        let share = between(0.1, 0.9, rng.f32());
        let last = ((share * rng.f32() * colors as f32) as usize).max(1);
        let others = (share * colors as f32 - last as f32) / colors as f32;
        let chosen: Vec<bool> =
            (0..colors).map(|color| color + last >= colors || rng.f32() < others).collect();
        let spent = (work as f32 * share * share * 0.25) as usize;
        let found = extract(graph, goal, &best, |color| chosen[color as usize], spent, rng);
        best = fuse(graph, goal, &best.colors, &found.colors);
        done += spent + 4 * sweep_work(graph, colors);
    }
    best
}

/// Colors the vertices of the `chosen` classes afresh.
fn extract(
    graph: &Graph,
    goal: &Goal,
    base: &Scored,
    chosen: impl Fn(u32) -> bool,
    work: usize,
    rng: &mut Rng,
) -> Scored {
    let vertices: Vec<u32> =
        graph.vertices().filter(|&v| chosen(base.colors[v as usize])).collect();
    let all_weights = goal.relative_weights();
    let weights: Vec<f32> = vertices.iter().map(|&vertex| all_weights[vertex as usize]).collect();
    let matrix = Matrix::induced(graph, &vertices);
    let how = extraction(vertices.len(), work, rng);
    let Some(classes) = how.run(&matrix, &weights, goal.control, rng) else { return base.clone() };
    let (mut colors, first) = (base.colors.clone(), color_count(&base.colors) as u32);
    vertices.iter().zip(classes).for_each(|(&v, class)| colors[v as usize] = first + class);
    goal.ranked(colors)
}

fn extraction(count: usize, work: usize, rng: &mut Rng) -> Extraction {
    Extraction {
        steps: work / (60 + count / 16),
        degree_power: between(0.1, 1.0, rng.f32()),
        pool: if rng.f32() < 0.6 { 2048 } else { 1 },
    }
}
