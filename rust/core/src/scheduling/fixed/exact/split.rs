//! The split-weight bound of `bound::split`, for the jobs that are left in a state.
//!
//! The weights are split once, at the root. To move them again in each state took more time than it
//! saved. Times are floats that count from the first head.

use std::ops::Range;

use super::problem::Problem;
use super::sets::{MOST_MEMBERS, Set, has, has_several, members, only};
use super::state::State;
use crate::scheduling::model::Time;

/// How often weight moves, for each job, and how far in the first and the last round.
const ROUNDS_PER_JOB: usize = 4;
const FIRST_STEP: f64 = 1.0;
const LAST_STEP: f64 = 0.1;
/// A share never falls below this part of its weight, so that it can take over from the others.
const LEAST_SHARE: f64 = 0.001;
/// The value is made of some hundred operations on positive numbers in a row, each of which is
/// exact for times that differ by an epsilon. It is shrunk by far more than they can have added.
const BELOW: f64 = 1.0 - 1e-12;

/// A job that has a weight, and those of the jobs behind it that a machine serves.
struct Use {
    job: usize,
    behind: Set,
}

pub struct Split {
    /// For each machine.
    uses: Vec<Vec<Use>>,
    /// For each use, and then for each job's own term: its head and its length. In a state, a job's
    /// weight goes to the uses that are left, in proportion to these.
    shares: Vec<f64>,
}

impl Split {
    /// The split that gives `root` the highest bound that was found, and the steps that it took.
    pub fn tuned(problem: &Problem, root: &State) -> (Self, usize) {
        let weighted = (0..problem.len()).filter(|&job| problem.weight[job] > 0);
        let of = |users: Set| {
            let uses = weighted.clone().map(|job| Use { job, behind: problem.behind[job] & users });
            uses.filter(|it| it.behind != 0).collect()
        };
        let uses: Vec<Vec<_>> = problem.machines().map(|machine| of(machine.users)).collect();
        let shares = vec![1.0; uses.iter().map(Vec::len).sum::<usize>() + problem.len()];
        let (mut split, mut splitter) = (Self { uses, shares }, Splitter::new(problem));
        splitter.cut_pieces(&split, root);
        let (rounds, mut best) = (ROUNDS_PER_JOB * weighted.count(), 0.0);
        for round in 0..rounds {
            let value = splitter.value();
            if value >= best {
                best = value;
                splitter.pieces.iter().for_each(|it| split.shares[it.place as usize] = it.share);
            }
            let spent = round as f64 / rounds as f64;
            splitter.move_weight(FIRST_STEP * (LAST_STEP / FIRST_STEP).powf(spent));
        }
        (split, splitter.pieces_run)
    }
}

/// What is left of a use.
#[derive(Clone, Copy, Default)]
struct Piece {
    job: u32,
    /// Its place among the shares.
    place: u32,
    release: f64,
    work: f64,
    /// The least time by which its work is done, on average, before its job finishes.
    lead: f64,
    share: f64,
    /// Its weight for each unit of work.
    density: f64,
    undone: f64,
    finish: f64,
}

/// Keeps its buffers from one state to the next.
pub struct Splitter<'a> {
    problem: &'a Problem,
    pieces: Vec<Piece>,
    slots: Vec<f64>,
    /// Each machine's pieces and slots. The last pieces have no machine, and a fixed finish.
    machines: Vec<(Range<usize>, Range<usize>)>,
    /// How many pieces it has scheduled.
    pub pieces_run: usize,
}

impl<'a> Splitter<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (pieces, slots, machines) = Default::default();
        Self { problem, pieces, slots, machines, pieces_run: 0 }
    }

    /// A bound on the value of the state.
    pub fn bound(&mut self, split: &Split, state: &State) -> u128 {
        let first = self.cut_pieces(split, state);
        let weight: u64 = members(state.left).map(|job| self.problem.weight[job]).sum();
        state.cost + u128::from(weight) * u128::from(first) + (BELOW * self.value()).ceil() as u128
    }

    /// Returns the first head.
    fn cut_pieces(&mut self, split: &Split, State { left, time, .. }: &State) -> Time {
        let Self { problem, pieces, slots, machines, .. } = self;
        let first = members(*left).map(|job| time[job]).min().unwrap_or(0);
        pieces.clear();
        slots.clear();
        machines.clear();
        let piece = |job: usize, place: usize| Piece {
            job: job as u32,
            place: place as u32,
            share: split.shares[place],
            ..Piece::default()
        };
        let (mut places, mut in_cliques) = (0, 0);
        for (machine, uses) in problem.machines().zip(&split.uses) {
            let (began, first_place) = ((pieces.len(), slots.len()), places);
            places += uses.len();
            if !has_several(machine.users & left) {
                continue;
            }
            for (a_use, place) in
                uses.iter().zip(first_place..).filter(|it| it.0.behind & left != 0)
            {
                let (mut release, mut work, mut squares) = (Time::MAX, 0.0, 0.0);
                for job in members(a_use.behind & left) {
                    let length = problem.length[job] as f64;
                    (release, work) = (release.min(time[job]), work + length);
                    squares += length * length;
                }
                let lead = match machine.slots.len() {
                    0 => 0.5 * work,
                    count => 0.5 * (squares / work).max(work / count as f64),
                };
                let release = (release - first) as f64;
                pieces.push(Piece { release, work, lead, ..piece(a_use.job, place) });
                in_cliques |=
                    if machine.slots.is_empty() { a_use.behind & only(a_use.job) } else { 0 };
            }
            let free = time[machine.slots.clone()].iter();
            slots.extend(free.map(|free| free.saturating_sub(first) as f64));
            machines.push((began.0..pieces.len(), began.1..slots.len()));
        }
        // In a clique, a job already finishes no sooner than its head allows.
        for job in members(*left).filter(|&it| problem.weight[it] > 0 && !has(in_cliques, it)) {
            let finish = (time[job] - first + problem.length[job]) as f64;
            pieces.push(Piece { finish, work: 1.0, ..piece(job, places + job) });
        }
        first
    }

    /// The cost of the pieces if each machine is alone.
    fn value(&mut self) -> f64 {
        let mut total = [0.0; MOST_MEMBERS];
        self.pieces.iter().for_each(|piece| total[piece.job as usize] += piece.share);
        for piece in &mut self.pieces {
            let job = piece.job as usize;
            piece.share /= total[job];
            piece.density = self.problem.weight[job] as f64 * piece.share / piece.work;
        }
        for (pieces, slots) in &self.machines {
            run_machine(&mut self.pieces[pieces.clone()], &self.slots[slots.clone()]);
        }
        self.pieces_run += self.pieces.len();
        self.pieces.iter().map(|piece| piece.density * piece.work * piece.finish).sum()
    }

    /// Toward the machines on which each job finished last.
    fn move_weight(&mut self, step: f64) {
        let mut mean = [0.0; MOST_MEMBERS];
        self.pieces.iter().for_each(|piece| mean[piece.job as usize] += piece.share * piece.finish);
        for piece in &mut self.pieces {
            let mean = mean[piece.job as usize];
            let pull = if mean > 0.0 { (piece.finish / mean - 1.0).min(1.0) } else { 0.0 };
            piece.share = (piece.share * (1.0 + step * pull)).max(LEAST_SHARE);
        }
    }
}

/// Always serves the densest piece that is released, with all the slots that are free. No schedule
/// has a lower weighted sum of the mean times at which the pieces are served.
fn run_machine(pieces: &mut [Piece], slots: &[f64]) {
    pieces.sort_unstable_by(|a, b| b.density.total_cmp(&a.density));
    for piece in &mut *pieces {
        (piece.undone, piece.finish) = (piece.work, 0.0);
    }
    let (mut now, mut first, mut open, mut pace) = (0.0, 0, 0, 1.0);
    while first < pieces.len() {
        while slots.get(open).is_some_and(|&free| free <= now) {
            open += 1;
            pace = 1.0 / open as f64;
        }
        let mut next = slots.get(open).copied().unwrap_or(f64::INFINITY);
        let mut chosen = None;
        for piece in pieces[first..].iter_mut().filter(|piece| piece.undone > 0.0) {
            if piece.release <= now {
                chosen = Some(piece);
                break;
            }
            next = next.min(piece.release);
        }
        if let Some(piece) = chosen {
            let end = now + pace * piece.undone;
            let done = if end <= next { piece.undone } else { (next - now) / pace };
            next = next.min(end);
            piece.finish += done * (now + next);
            piece.undone -= done;
        }
        now = next;
        while pieces.get(first).is_some_and(|piece| piece.undone <= 0.0) {
            first += 1;
        }
    }
    for piece in pieces {
        piece.finish = 0.5 * piece.finish / piece.work + piece.lead;
    }
}
