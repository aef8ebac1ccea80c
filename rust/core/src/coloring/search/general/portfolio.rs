//! The search on graphs small enough for an adjacency matrix: many short runs of several kinds.
//!
//! No kind wins everywhere, and none has one best setting, so each run draws its own. The prover
//! works beside them.

use std::sync::{Mutex, PoisonError};

use fastrand::Rng;
use rayon::prelude::*;

use super::bits::Matrix;
use super::extraction::Extraction;
use super::fusion::fuse;
use super::{WORK_PER_SECOND, cliques, ejection, heat_scale, penalty, sweep_work};
use crate::coloring::search::chance::between;
use crate::coloring::search::goal::{Costed, Goal, color_count};
use crate::coloring::search::proof::{Prover, STEPS_PER_SECOND};
use crate::graph::Graph;

#[derive(Debug, Clone, Copy)]
enum RunKind {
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

const KINDS: usize = 5;

use RunKind::{Bound, Extract, Melt, Rebuild, Reheat};

/// Without a time limit: rounds of runs, each round starting from the best of the one before.
const ROUNDS: [&[RunKind]; 2] = [&[Extract, Extract, Bound], &[Rebuild, Reheat]];
/// With a time limit, the threads take these in turn.
const TURNS: [RunKind; 10] =
    [Extract, Bound, Extract, Rebuild, Reheat, Melt, Extract, Rebuild, Melt, Rebuild];

/// The work of each run without a time limit.
const MAX_UNTIMED_WORK: usize = 36_000_000;
const UNTIMED_WORK_PER_PAIR: usize = 1000;
/// A small graph has work to spare for several tries.
const MAX_REPEATS: usize = 4;
/// Without a time limit the prover gets as much as a run, or so many steps where it can hope to finish.
const UNTIMED_EXACT_STEPS: u64 = 160_000_000;
/// With one it gets this share of all threads' time, or twice that where it can hope to finish.
const PROOF_SHARE: f64 = 0.2;
/// A turn of the prover that does not raise the bound counts as so many times as long.
const PRICE_IN_VAIN: f64 = 2.0;
/// The shortest run, in seconds.
const MIN_SPAN: f64 = 0.005;
/// A run lasts this share of the time spent before it.
const GROWTH: f64 = 0.2;

/// The best coloring and lower bound so far.
type Record = (Costed, u128);

pub fn search(graph: &Graph, goal: &Goal, start: Costed) -> Record {
    let prover = Prover::new(graph, goal.weights, &start.colors);
    let record = (start, goal.lower_bound);
    match goal.control.remaining() {
        Some(seconds) => in_turns(graph, goal, record, prover, seconds),
        None => in_rounds(graph, goal, record, prover),
    }
}

fn in_rounds(graph: &Graph, goal: &Goal, mut record: Record, mut prover: Prover) -> Record {
    let mut rng = goal.control.rng(1);
    let work = (graph.len().pow(2) * UNTIMED_WORK_PER_PAIR).min(MAX_UNTIMED_WORK);
    let repeats = (MAX_UNTIMED_WORK / work).min(MAX_REPEATS);
    let steps = if prover.has_only_small_parts() {
        UNTIMED_EXACT_STEPS / repeats as u64
    } else {
        work as u64
    };
    for (at, round) in ROUNDS.iter().enumerate().cycle().take(repeats * ROUNDS.len()) {
        let goal = &Goal { lower_bound: record.1, ..*goal };
        if goal.ends_at(record.0.cost) {
            break;
        }
        let runs: Vec<_> = round.iter().map(|&run| (run, rng.fork())).collect();
        let perform =
            |(run, mut rng): (RunKind, Rng)| run.perform(graph, goal, &record, work, &mut rng);
        let (proof, results): (_, Vec<Record>) = rayon::join(
            || (at == 0).then(|| prover.advance(&record.0.colors, goal, steps)),
            || runs.into_par_iter().with_max_len(1).map(perform).collect(),
        );
        for found in results.iter().chain(&proof) {
            absorb(graph, goal, &mut record, found);
        }
    }
    record
}

fn in_turns(graph: &Graph, goal: &Goal, record: Record, prover: Prover, seconds: f64) -> Record {
    let threads = rayon::current_num_threads();
    let proof_share = PROOF_SHARE * if prover.has_only_small_parts() { 2.0 } else { 1.0 };
    let turns = Turns {
        record,
        taken: 0,
        encore: None,
        speeds: [WORK_PER_SECOND; KINDS],
        prover: Some(prover),
        proof_seconds: 0.0,
        prover_leads: false,
        rng: goal.control.rng(1),
    };
    let turns = Mutex::new(turns);
    let lock = || turns.lock().unwrap_or_else(PoisonError::into_inner);
    (0..threads).into_par_iter().with_max_len(1).for_each(|_| {
        loop {
            let mut turns = lock();
            let record = turns.record.clone();
            let goal = &Goal { lower_bound: record.1, ..*goal };
            if goal.ends_at(record.0.cost) {
                return;
            }
            // Runs grow with the time spent, and shrink again so as to finish before the limit.
            let (began, left) = (goal.control.elapsed(), goal.control.remaining().unwrap_or(0.0));
            let span = ((seconds - left) * GROWTH).min(left * 0.6).max(MIN_SPAN);

            let is_due = turns.proof_seconds <= proof_share * threads as f64 * (seconds - left);
            if let Some(mut prover) = turns.prover.take_if(|_| is_due) {
                drop(turns);
                let found =
                    prover.advance(&record.0.colors, goal, (span * STEPS_PER_SECOND) as u64);
                let mut turns = lock();
                let price = if found.1 > record.1 { 1.0 } else { PRICE_IN_VAIN };
                turns.proof_seconds += price * (goal.control.elapsed() - began);
                turns.prover_leads = found.1 >= turns.record.1;
                turns.prover = (!prover.is_done()).then_some(prover);
                absorb(graph, goal, &mut turns.record, &found);
                continue;
            }

            let run = turns.next_run();
            let (work, mut rng) = (span * turns.speeds[run as usize], turns.rng.fork());
            drop(turns);
            let found = run.perform(graph, goal, &record, work as usize, &mut rng);
            let mut turns = lock();
            let measured = work / (goal.control.elapsed() - began);
            turns.speeds[run as usize] =
                measured.clamp(WORK_PER_SECOND / 8.0, WORK_PER_SECOND * 4.0);
            let cost = turns.record.0.cost;
            absorb(graph, goal, &mut turns.record, &found);
            if turns.record.0.cost < cost {
                turns.encore = Some(run);
            }
        }
    });
    turns.into_inner().unwrap_or_else(PoisonError::into_inner).record
}

/// What the threads share under a time limit.
struct Turns<'a> {
    record: Record,
    taken: usize,
    /// A kind of run that has just set a record goes again.
    encore: Option<RunKind>,
    /// For each kind, the work that its last run did in a second.
    speeds: [f64; KINDS],
    /// Unless a thread has it, or it is done.
    prover: Option<Prover<'a>>,
    proof_seconds: f64,
    /// Once it has the best bound, a better partition into cliques is of little use.
    prover_leads: bool,
    rng: Rng,
}

impl Turns<'_> {
    fn next_run(&mut self) -> RunKind {
        let run = self.encore.take().unwrap_or_else(|| {
            self.taken += 1;
            TURNS[(self.taken - 1) % TURNS.len()]
        });
        if matches!(run, Bound) && self.prover_leads { self.next_run() } else { run }
    }
}

fn absorb(graph: &Graph, goal: &Goal, record: &mut Record, found: &Record) {
    *record = (fuse(graph, goal, &record.0.colors, &found.0.colors), record.1.max(found.1));
    (goal.report)(record.0.cost, record.1);
}

impl RunKind {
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
        // With uneven weights, each run suits the vertices that weigh about as much as a random one.
        let weight = goal.relative_weights()[rng.usize(..graph.len())].max(0.05);
        let scale = weight * heat_scale(&best.colors);
        let polish = |start: Costed, heat: f32, work: usize, rng: &mut Rng| {
            let progress = |done: usize| done as f32 / work as f32;
            ejection::anneal(graph, goal, start, heat * scale, progress, rng)
        };
        let found = match self {
            Extract => {
                let found = extract(graph, goal, best, |_| true, work * 3 / 4, rng);
                polish(found, between(0.3, 0.7, rng.f32()), work / 4, rng)
            }
            Rebuild => rebuild(graph, goal, best.clone(), work, rng),
            Reheat => polish(best.clone(), between(0.5, 1.6, rng.f32()), work, rng),
            Melt => {
                let heat = between(1.4, 2.5, rng.f32()) * scale;
                let found = penalty::anneal(graph, goal, best, heat, work, rng);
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
fn rebuild(graph: &Graph, goal: &Goal, mut best: Costed, work: usize, rng: &mut Rng) -> Costed {
    let mut done = 0;
    while done < work && !goal.ends_at(best.cost) {
        let colors = color_count(&best.colors);
        // The last classes are always among them: it is their vertices that should move up.
        let share = between(0.1, 0.9, rng.f32());
        let last = ((share * rng.f32() * colors as f32) as usize).max(1);
        let others = (share * colors as f32 - last as f32) / colors as f32;
        let chosen: Vec<bool> =
            (0..colors).map(|color| color + last >= colors || rng.f32() < others).collect();
        let spent = (work as f32 * share * share / 4.0) as usize;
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
    base: &Costed,
    chosen: impl Fn(u32) -> bool,
    work: usize,
    rng: &mut Rng,
) -> Costed {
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
