//! What the annealer needs of a kind of move.

use fastrand::Rng;

use crate::scheduling::model::Time;

/// How much a move may add to the cost.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    pub in_the_end: f64,
    /// A move whose effects are still being worked out is given up beyond this.
    pub on_the_way: f64,
}

/// A valid schedule, and random changes to it.
pub trait Moves {
    /// Takes a valid schedule, and its jobs by rising start.
    fn set(&mut self, start: &[Time], by_start: &[u32]);

    fn start(&self) -> Vec<Time>;

    /// Tries a change around `job`, and returns what it added to the cost if it was kept, or else 0.
    fn try_move(&mut self, job: u32, tolerance: Tolerance, rng: &mut Rng) -> f64;

    /// A count of steps, each of a few dozen nanoseconds.
    fn steps(&self) -> usize;
}

/// Two kinds of move. Each new schedule goes to the kind that has done less work.
pub struct Alternating<'a>(pub [Box<dyn Moves + Send + 'a>; 2]);

impl Moves for Alternating<'_> {
    fn set(&mut self, start: &[Time], by_start: &[u32]) {
        self.0.sort_by_key(|moves| moves.steps());
        self.0[0].set(start, by_start);
    }

    fn start(&self) -> Vec<Time> {
        self.0[0].start()
    }

    fn try_move(&mut self, job: u32, tolerance: Tolerance, rng: &mut Rng) -> f64 {
        self.0[0].try_move(job, tolerance, rng)
    }

    fn steps(&self) -> usize {
        self.0.iter().map(|moves| moves.steps()).sum()
    }
}
