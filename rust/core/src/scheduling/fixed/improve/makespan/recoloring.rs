//! Fewer rounds for a conflict graph whose jobs are alike, by Tabucol (Hertz and de Werra, 1987).
//!
//! The jobs of the last round go to other rounds, where they may clash. The search then makes the
//! move that leaves the fewest clashes, and for a while forbids that job to return.

use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use rayon::prelude::*;

use crate::graph::Conflicts;
use crate::scheduling::fixed::construct::Rounds;
use crate::scheduling::fixed::improve::Task;
use crate::scheduling::model::Contention;
use crate::scheduling::search::switches::is_on;

/// The color of a job of length 0, and of one that is about to be placed.
const NONE: u32 = u32::MAX;
/// The most jobs times rounds, which is the size of a table, in all searches together.
const MOST_CELLS: usize = 1 << 23;
/// So many cells are read in a step, and in the work between two looks at the clock.
const CELLS_PER_STEP: usize = 16;
const CELLS_PER_CHECKPOINT: usize = 1 << 15;

/// Reports each schedule with one round less. Returns false, having done nothing, unless the jobs
/// run in [`Rounds`], form a conflict graph, and are few enough for the table.
pub fn drop_rounds(task: &Task<'_>) -> bool {
    let Task { aim, allowance, control, .. } = task;
    let jobs = aim.jobs;
    let (Contention::Conflicts(conflicts), Some(rounds)) = (jobs.contention(), Rounds::of(jobs))
    else {
        return false;
    };
    let color = |(&start, &length)| if length == 0 { NONE } else { rounds.over_by(start) };
    let colors: Vec<_> = task.best.plan().plan.iter().zip(jobs.length()).map(color).collect();
    let count = colors.iter().filter(|&&color| color != NONE).max().map_or(0, |last| last + 1);
    let most_searches = MOST_CELLS / (jobs.len() * count as usize);
    if most_searches == 0 || !is_on("Tabucol") {
        return false;
    }
    let is_done = AtomicBool::new(false);
    (0..allowance.workers(1).min(most_searches)).into_par_iter().for_each(|stream| {
        let mut search = Tabu::new(conflicts, &colors, count, control.rng(stream as u64));
        let is_due = |cells: usize| {
            allowance.spent((cells / CELLS_PER_STEP) as u64, control) >= 1.0
                || control.should_stop()
                || is_done.load(Ordering::Relaxed)
        };
        while search.drop_color(is_due) {
            let start = |(&color, &release)| match color {
                NONE => release,
                _ => rounds.start_of(color),
            };
            let start = search.colors.iter().zip(jobs.release()).map(start).collect();
            if task.report(aim.evaluate(start)) {
                is_done.store(true, Ordering::Relaxed);
            }
        }
    });
    true
}

#[derive(Clone, Copy, Default)]
struct Cell {
    /// The job's neighbors that have this color.
    neighbors: u32,
    /// The move from which the job may take this color again.
    allowed_from: u32,
}

struct Tabu<'a> {
    conflicts: &'a Conflicts,
    colors: Vec<u32>,
    count: u32,
    /// A row of `width` cells for each job.
    cells: Vec<Cell>,
    width: usize,
    /// Every job that clashes, and some that no longer do.
    suspects: Vec<u32>,
    is_suspect: Vec<bool>,
    moves: u32,
    cells_read: usize,
    rng: Rng,
}

impl<'a> Tabu<'a> {
    fn new(conflicts: &'a Conflicts, colors: &[u32], count: u32, rng: Rng) -> Self {
        let mut search = Self {
            conflicts,
            colors: vec![NONE; colors.len()],
            count,
            cells: vec![Cell::default(); colors.len() * count as usize],
            width: count as usize,
            suspects: Vec::new(),
            is_suspect: vec![false; colors.len()],
            moves: 0,
            cells_read: 0,
            rng,
        };
        let colored = (0..).zip(colors).filter(|&(_, &color)| color != NONE);
        colored.for_each(|(job, &color)| search.assign(job, color));
        search
    }

    /// Says whether a proper coloring without the last color was found in time.
    fn drop_color(&mut self, is_due: impl Fn(usize) -> bool) -> bool {
        if self.count <= 1 || is_due(self.cells_read) {
            return false;
        }
        self.count -= 1;
        for job in 0..self.colors.len() as u32 {
            if self.colors[job as usize] == self.count {
                let fewest = (0..self.count).min_by_key(|&at| self.row(job)[at as usize].neighbors);
                self.assign(job, fewest.expect("a color is left"));
            }
        }
        let mut next_checkpoint = self.cells_read + CELLS_PER_CHECKPOINT;
        loop {
            self.suspects.retain(|&job| {
                let own = job as usize * self.width + self.colors[job as usize] as usize;
                self.is_suspect[job as usize] = self.cells[own].neighbors > 0;
                self.is_suspect[job as usize]
            });
            if self.suspects.is_empty() {
                return true;
            }
            if self.cells_read >= next_checkpoint {
                if is_due(self.cells_read) || self.moves > u32::MAX / 2 {
                    return false;
                }
                next_checkpoint = self.cells_read + CELLS_PER_CHECKPOINT;
            }
            self.make_best_move();
        }
    }

    fn make_best_move(&mut self) {
        self.moves += 1;
        self.cells_read += self.suspects.len() * (self.count as usize + CELLS_PER_STEP / 2);
        let (mut least, mut ties, mut best) = (i64::MAX, 0, None);
        for &job in &self.suspects {
            let row = &self.cells[job as usize * self.width..][..self.count as usize];
            let own = self.colors[job as usize];
            let now = i64::from(row[own as usize].neighbors);
            for (cell, color) in row.iter().zip(0..) {
                let change = i64::from(cell.neighbors) - now;
                if change <= least && color != own && cell.allowed_from <= self.moves {
                    (least, ties) = (change, if change < least { 1 } else { ties + 1 });
                    if self.rng.u32(..ties) == 0 {
                        best = Some((job, color));
                    }
                }
            }
        }
        if let Some((job, color)) = best {
            // The tenure of Galinier and Hao (1999).
            let tenure = 1 + self.rng.u32(..10) + 3 * self.suspects.len() as u32 / 5;
            let left = job as usize * self.width + self.colors[job as usize] as usize;
            self.cells[left].allowed_from = self.moves + tenure;
            self.assign(job, color);
        }
    }

    fn row(&self, job: u32) -> &[Cell] {
        &self.cells[job as usize * self.width..][..self.width]
    }

    fn assign(&mut self, job: u32, color: u32) {
        let old = std::mem::replace(&mut self.colors[job as usize], color);
        let mut degree = 0;
        self.conflicts.for_each_neighbor(job, |other| {
            let row = &mut self.cells[other as usize * self.width..][..self.width];
            if let Some(cell) = row.get_mut(old as usize) {
                cell.neighbors -= 1;
            }
            row[color as usize].neighbors += 1;
            degree += 1;
            if self.colors[other as usize] == color {
                for clashing in [job, other] {
                    if !std::mem::replace(&mut self.is_suspect[clashing as usize], true) {
                        self.suspects.push(clashing);
                    }
                }
            }
        });
        self.cells_read += 2 * self.conflicts.items_scanned(degree);
    }
}
