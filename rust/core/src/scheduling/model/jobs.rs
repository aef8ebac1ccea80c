//! The scheduling problem.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Grid, Resources, Time, Times};
use crate::error::Result;
use crate::graph::Conflicts;
use crate::lists::in_order;
use crate::weights::{Weights, power_of_two};

/// Why jobs cannot run at the same time.
#[derive(Debug, Clone)]
pub enum Sharing {
    Resources(Arc<Resources>),
    /// Jobs of length 0 keep their edges here, though they block nothing.
    Conflicts(Arc<Conflicts>),
}

/// Jobs numbered from 0, with their times on an integer grid.
#[derive(Debug, Clone)]
pub struct Jobs {
    grid: Grid,
    weights: Weights,
    given_weights: Option<Vec<f64>>,
    sharing: Sharing,
}

impl Jobs {
    /// `weights` are finite and not negative; without them each job weighs 1.
    pub fn new(grid: Grid, weights: Option<Vec<f64>>, sharing: Sharing) -> Self {
        let count = grid.length().len();
        let units = weights.as_deref().map_or_else(|| Weights::unit(count), Weights::new);
        Self { grid, weights: units, given_weights: weights, sharing }
    }

    pub fn len(&self) -> usize {
        self.length().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Rounded up, so fit for a schedule. A bound needs [`Grid::length_below`].
    #[inline]
    pub fn length(&self) -> &[Time] {
        self.grid.length()
    }

    /// Rounded up, so fit for a schedule. A bound needs [`Grid::release_below`].
    #[inline]
    pub fn release(&self) -> &[Time] {
        self.grid.release()
    }

    /// In units that are rounded down, so fit for a bound.
    #[inline]
    pub fn weight(&self) -> &[u64] {
        self.weights.units()
    }

    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// A weight exactly as the user gave it.
    pub fn given_weight(&self, job: usize) -> f64 {
        self.given_weights.as_ref().map_or(1.0, |weights| weights[job])
    }

    pub fn sharing(&self) -> &Sharing {
        &self.sharing
    }

    /// How many transfers take about as long to place as these jobs. At least their number.
    pub fn effort(&self) -> usize {
        const NEEDS_PER_JOB: usize = 4;
        const VISITS_PER_JOB: usize = 100;
        const SAMPLE: usize = 64;
        let visits = match &self.sharing {
            Sharing::Resources(held) => {
                return self.len().max(held.needs().items().len() / NEEDS_PER_JOB);
            }
            Sharing::Conflicts(conflicts) => match &**conflicts {
                Conflicts::Graph(graph) => 2 * graph.edge_count(),
                Conflicts::Trapezoids(_) => self.len().pow(2),
                Conflicts::Intervals(intervals) => {
                    let (stride, mut visits) = (self.len().div_ceil(SAMPLE).max(1), 0);
                    for job in (0..self.len() as u32).step_by(stride) {
                        intervals.for_each_neighbor(job, |_| visits += stride);
                    }
                    visits
                }
            },
        };
        self.len().max(visits / VISITS_PER_JOB)
    }

    /// A cost unit is 2 to this power, in the user's terms.
    pub fn cost_exponent(&self) -> i32 {
        self.weights.exponent() + self.grid.exponent()
    }

    /// An amount in cost units, approximately, in the user's terms.
    pub fn approximate(&self, cost: u128) -> f64 {
        self.weights.approximate(cost) * power_of_two(self.grid.exponent())
    }

    /// The same jobs on a grid that has room for a schedule in which each job takes up to `stretch`
    /// times its length. Fails if integer times would overflow.
    pub fn with_room_for(&self, stretch: u64) -> Result<Cow<'_, Self>> {
        Ok(match self.grid.with_room_for(stretch)? {
            None => Cow::Borrowed(self),
            Some(grid) => Cow::Owned(Self { grid, ..self.clone() }),
        })
    }

    /// The jobs in `order`, with the resources that go with that order.
    pub fn renumbered(&self, order: &[u32], resources: Resources) -> Self {
        Self {
            grid: self.grid.renumbered(order),
            weights: self.weights.renumbered(order),
            given_weights: self.given_weights.as_ref().map(|weights| in_order(weights, order)),
            sharing: Sharing::Resources(Arc::new(resources)),
        }
    }

    /// Start times in the user's terms. A job of length 0 starts at its release.
    pub fn user_times(&self, start: &[Time]) -> Times {
        self.grid.user_times(start)
    }
}
