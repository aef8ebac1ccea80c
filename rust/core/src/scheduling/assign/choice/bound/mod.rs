//! Lower bounds that hold whichever nodes are chosen. Space only forbids plans, so they ignore it.
//!
//! [`pools`] merges the links that can stand in for each other, and the usual bounds then allow for
//! releases, groups and dependencies. That is weak where each job has few choices. The others see
//! the single links: [`positions`] and [`prices`] for the cost, and [`densest`] for the end.

mod densest;
mod pools;
mod positions;
mod prices;

pub use self::densest::densest;
pub use self::pools::pooled;

use super::{Ends, Offer};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::bound::{self, Relaxation};
use crate::scheduling::model::{Aim, Arranged, Jobs, Objective, Time};
use crate::weights::power_of_two;

/// The single links are looked at for up to so many jobs. With more, pools lose little.
const MOST_JOBS: usize = 300_000;

/// In the cost units of the `pooled` jobs. When time runs out it is only weaker.
pub fn lower_bound(offer: &Offer, pooled: &Jobs, control: &Control) -> u128 {
    let aim = Aim::new(pooled);
    let found = match aim.objective {
        Objective::Makespan(_) => {
            makespan_bound(offer, pooled, control).ok().map(|it| aim.cost_at(it))
        }
        _ => bound::lower_bound(Aim::new(&Arranged::new(pooled).jobs), control).map(|it| it.cost),
    };
    let mut best = found.unwrap_or(0).max(aim.cost_without_waits());
    if matches!(aim.objective, Objective::Jobs) && pooled.len() <= MOST_JOBS {
        let uses = Uses::new(offer);
        for machines in Machines::all(offer, pooled) {
            for side in uses.sides() {
                let value = positions::bound(&machines, &uses, side, control)
                    .or_else(|| prices::bound(&machines, &uses, side, control));
                best = best.max(aim.sunk_cost() + machines.proved(value.unwrap_or(0.0)));
            }
        }
    }
    best
}

/// No schedule ends before this time on the grid of the `pooled` jobs.
pub fn makespan_bound(offer: &Offer, pooled: &Jobs, control: &Control) -> Result<Time> {
    let mut best = bound::makespan_bound(&Relaxation::new(pooled, control)?);
    let uses = Uses::new(offer);
    for machines in Machines::all(offer, pooled) {
        let mut work = vec![0.0; uses.sets.len()];
        for job in 0..pooled.len() {
            uses.of(job, Side::Both).for_each(|set| work[set] += machines.work[job]);
        }
        let is_inside = densest(&uses.sets, &work, &machines.speed, control)?;
        let inside = |links: &[u32]| links.iter().all(|&link| is_inside[link as usize]);
        let load: f64 = uses.sets.iter().zip(&work).filter(|it| inside(it.0)).map(|it| it.1).sum();
        let speed: f64 =
            machines.speed.iter().zip(&is_inside).filter(|it| *it.1).map(|it| it.0).sum();
        if load > 0.0 {
            let span = machines.proved(machines.delay + load / speed) as Time;
            best = best.max(pooled.grid().origin() + span);
        }
    }
    Ok(best)
}

#[derive(Debug, Clone, Copy)]
enum Side {
    Sources,
    Targets,
    /// Each of a job's two uses has half its weight.
    Both,
}

/// A job has a *use* of one link from each of two sets.
struct Uses<'a> {
    offer: &'a Offer,
    /// The sets of the sources, and then those of the targets, as links.
    sets: Lists,
}

impl<'a> Uses<'a> {
    fn new(offer: &'a Offer) -> Self {
        let (candidates, mut sets) = (&offer.candidates, Lists::default());
        for nodes in candidates.sources.sets.iter() {
            sets.push(nodes.iter().map(|&node| candidates.outgoing(node) as u32));
        }
        for nodes in candidates.targets.sets.iter() {
            sets.push(nodes.iter().map(|&node| candidates.incoming(node) as u32));
        }
        Self { offer, sets }
    }

    /// The sets of a job's uses. If it holds one link as both ends, that counts once.
    #[inline]
    fn of(&self, job: usize, side: Side) -> impl Iterator<Item = usize> + Clone + use<> {
        let candidates = &self.offer.candidates;
        let source = candidates.sources.of_job[job] as usize;
        let target = candidates.sources.sets.len() + candidates.targets.of_job[job] as usize;
        let is_one = || self.sets[source].len() == 1 && self.sets[source] == self.sets[target];
        let taken = match side {
            Side::Sources => 0..1,
            Side::Both if !is_one() => 0..2,
            Side::Targets | Side::Both => 1..2,
        };
        taken.map(move |end| [source, target][end])
    }

    /// Both sides together tell more than each alone only if they share a link.
    fn sides(&self) -> Vec<Side> {
        let candidates = &self.offer.candidates;
        let mut sends = vec![false; candidates.nodes];
        candidates.sources.sets.items().iter().for_each(|&node| sends[node as usize] = true);
        let share = |&node: &u32| {
            let [from, to] = candidates.links_of(Ends { source: node, target: node });
            sends[node as usize] && from == to
        };
        let both = candidates.targets.sets.items().iter().any(share).then_some(Side::Both);
        [Side::Sources, Side::Targets].into_iter().chain(both).collect()
    }
}

impl Side {
    fn share(self) -> f64 {
        if matches!(self, Self::Both) { 0.5 } else { 1.0 }
    }
}

/// The slots of all links, or their bandwidths. Times are ticks, and count from the first release.
struct Machines<'a> {
    pooled: &'a Jobs,
    /// By job. A link does `speed` of it in a tick.
    work: Vec<f64>,
    speed: Vec<f64>,
    are_slots: bool,
    /// No work is done sooner.
    delay: f64,
}

impl<'a> Machines<'a> {
    fn all(offer: &Offer, pooled: &'a Jobs) -> Vec<Self> {
        let (count, grid) = (pooled.len(), pooled.grid());
        let slots = offer.slots.iter().any(|&slots| (slots as usize) < count).then(|| Self {
            pooled,
            work: (0..count).map(|job| grid.length_below(job) as f64).collect(),
            speed: offer.slots.iter().map(|&slots| f64::from(slots.min(count as u32))).collect(),
            are_slots: true,
            delay: 0.0,
        });
        let scale = power_of_two(-grid.exponent());
        let links = offer.speeds.as_ref().zip(pooled.network()).map(|(speeds, network)| Self {
            pooled,
            work: network.size.iter().map(|size| size * scale).collect(),
            speed: speeds.iter().map(|speed| speed.bandwidth).collect(),
            are_slots: false,
            delay: scale * network.overhead.iter().copied().reduce(f64::min).unwrap_or(0.0),
        });
        slots.into_iter().chain(links).collect()
    }

    /// A job's work is done, on average, at least so long before it finishes.
    fn lead(&self, job: usize) -> f64 {
        let network = self.pooled.network().filter(|_| !self.are_slots);
        0.5 * self.work[job] / network.map_or(1.0, |network| network.top_speed[job])
    }

    /// The most by which rounding changes a sum of products with a term for each use or link.
    fn error(&self) -> f64 {
        (8 * (self.work.len() + self.speed.len()) + 32) as f64 * f64::EPSILON
    }

    /// Such a value, as a whole number that is surely a bound.
    fn proved(&self, value: f64) -> u128 {
        let below = value * (1.0 - self.error());
        (if self.pooled.grid().real_times().is_none() { below.ceil() } else { below }) as u128
    }
}
