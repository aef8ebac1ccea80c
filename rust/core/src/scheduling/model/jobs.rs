//! The scheduling problem.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Dependencies, Grid, Groups, Network, Resources, Space, Time, Times};
use crate::error::Result;
use crate::graph::Conflicts;
use crate::lists::in_order;
use crate::weights::{Weights, power_of_two};

/// Why jobs cannot run at the same time.
#[derive(Debug, Clone)]
pub enum Contention {
    Resources(Arc<Resources>),
    /// Jobs of length 0 keep their edges here, though they block nothing.
    Conflicts(Arc<Conflicts>),
}

/// Jobs numbered from 0, with their times on an integer grid.
#[derive(Debug, Clone)]
pub struct Jobs {
    grid: Grid,
    weights: Weights,
    /// `None` if the units are the given weights, as they are for integers.
    given_weights: Option<Vec<f64>>,
    contention: Contention,
    groups: Option<Groups>,
    dependencies: Option<Arc<Dependencies>>,
    network: Option<Arc<Network>>,
    space: Option<Arc<Space>>,
}

impl Jobs {
    /// `weights` are finite and not negative; without them each job weighs 1.
    pub fn new(grid: Grid, weights: Option<Vec<f64>>, contention: Contention) -> Self {
        let count = grid.length().len();
        let units = weights.as_deref().map_or_else(|| Weights::unit(count), Weights::new);
        let given_weights = weights.filter(|_| !units.are_integers());
        Self {
            grid,
            weights: units,
            given_weights,
            contention,
            groups: None,
            dependencies: None,
            network: None,
            space: None,
        }
    }

    /// `of_job` numbers the groups from 0, and leaves no number out.
    pub fn with_groups(self, of_job: Option<Vec<u32>>) -> Self {
        Self { groups: of_job.map(|of_job| Groups::new(of_job, self.weight())), ..self }
    }

    pub fn with_dependencies(self, dependencies: Option<Arc<Dependencies>>) -> Self {
        let has_edges = |graph: &Arc<Dependencies>| !graph.predecessors().items().is_empty();
        Self { dependencies: dependencies.filter(has_edges), ..self }
    }

    /// The lengths on the grid must be the network's least durations.
    pub fn with_network(self, network: Option<Network>) -> Self {
        Self { network: network.map(Arc::new), ..self }
    }

    /// Only jobs with resources take space.
    pub fn with_space(self, space: Option<impl Into<Arc<Space>>>) -> Self {
        Self { space: space.map(Into::into), ..self }
    }

    pub fn with_contention(self, contention: Contention) -> Self {
        Self { contention, ..self }
    }

    #[inline]
    pub fn space(&self) -> Option<&Arc<Space>> {
        self.space.as_ref()
    }

    pub fn shared_dependencies(&self) -> Option<&Arc<Dependencies>> {
        self.dependencies.as_ref()
    }

    #[inline]
    pub fn groups(&self) -> Option<&Groups> {
        self.groups.as_ref()
    }

    #[inline]
    pub fn dependencies(&self) -> Option<&Dependencies> {
        self.dependencies.as_deref()
    }

    /// With a network, a job takes at least its length, and longer while it shares a link.
    #[inline]
    pub fn network(&self) -> Option<&Network> {
        self.network.as_deref()
    }

    /// The network, for a holder that outlives these jobs.
    pub fn shared_network(&self) -> Option<&Arc<Network>> {
        self.network.as_ref()
    }

    /// The jobs that `job` waits for.
    #[inline]
    pub fn predecessors(&self, job: u32) -> &[u32] {
        self.dependencies().map_or(&[], |graph| &graph.predecessors()[job as usize])
    }

    /// The jobs that wait for `job`.
    #[inline]
    pub fn successors(&self, job: u32) -> &[u32] {
        self.dependencies().map_or(&[], |graph| &graph.successors()[job as usize])
    }

    /// `order`, changed as [`Dependencies::sorted`] does if there are dependencies.
    pub fn in_topological<'a>(&self, order: &'a [u32]) -> Cow<'a, [u32]> {
        self.dependencies().map_or(order.into(), |graph| graph.sorted(order).into())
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

    pub fn mean_length(&self) -> f64 {
        self.length().iter().sum::<Time>() as f64 / self.len() as f64
    }

    /// When the jobs finish if they start at these times.
    pub fn finishes(&self, start: &[Time]) -> impl Iterator<Item = Time> + Clone {
        start.iter().zip(self.length()).map(|(start, length)| start + length)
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
        self.given_weights
            .as_ref()
            .map_or_else(|| self.weight()[job] as f64, |weights| weights[job])
    }

    pub fn contention(&self) -> &Contention {
        &self.contention
    }

    /// How many transfers take about as long to place as these jobs. At least their number.
    pub fn effort(&self) -> usize {
        const NEEDS_PER_JOB: usize = 4;
        const VISITS_PER_JOB: usize = 100;
        const SAMPLE: usize = 64;
        let visits = match &self.contention {
            Contention::Resources(held) => {
                return self.len().max(held.needs().items().len() / NEEDS_PER_JOB);
            }
            Contention::Conflicts(conflicts) => match &**conflicts {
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

    /// The jobs in `order`, with the resources that go with it. `number` is the inverse of `order`.
    /// They take no space, which is how the planners come to ignore it.
    pub fn renumbered(
        &self,
        order: &[u32],
        number: &[u32],
        resources: impl FnOnce() -> Resources + Send,
    ) -> Self {
        let columns = || (self.grid.renumbered(order), self.weights.renumbered(order));
        let ((grid, weights), resources) = rayon::join(columns, resources);
        Self {
            grid,
            weights,
            given_weights: self.given_weights.as_ref().map(|weights| in_order(weights, order)),
            contention: Contention::Resources(Arc::new(resources)),
            groups: self.groups().map(|groups| groups.renumbered(order)),
            dependencies: self.dependencies().map(|graph| graph.renumbered(order, number).into()),
            network: self.network().map(|network| network.renumbered(order).into()),
            space: None,
        }
    }

    /// Start times in the user's terms, for jobs without dependencies. A job of length 0 starts at
    /// its release.
    pub fn user_times(&self, start: &[Time]) -> Times {
        self.grid.user_times(start)
    }
}
