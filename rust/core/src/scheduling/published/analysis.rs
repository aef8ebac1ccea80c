//! What section 3.2 proves about an input: k, the ratio of SG, and a lower bound.

use crate::control::Control;
use crate::error::Result;
use crate::graph::largest_claw;
use crate::lists::AHEAD;
use crate::prefetch::prefetch;
use crate::scheduling::model::{Contention, Jobs};

#[derive(Debug, Clone, Copy)]
pub struct Analysis {
    /// No job has more than `k` neighbors that can run side by side. At least 1.
    pub k: u64,
    /// Whether all jobs are released at the same time.
    pub is_simultaneous: bool,
    /// Whether this is the paper's model: one slot everywhere, and no cap.
    pub is_exclusive: bool,
}

impl Analysis {
    pub fn of(jobs: &Jobs, control: &Control) -> Result<Self> {
        let (k, is_exclusive) = match jobs.contention() {
            Contention::Resources(resources) => {
                (resources.most_per_job(), resources.is_exclusive())
            }
            Contention::Conflicts(conflicts) => (largest_claw(conflicts, control)?, true),
        };
        let is_simultaneous = match jobs.grid().real_times() {
            Some(real) => real.release.windows(2).all(|pair| pair[0].total_cmp(&pair[1]).is_eq()),
            None => jobs.release().windows(2).all(|pair| pair[0] == pair[1]),
        };
        Ok(Self { k: k as u64, is_simultaneous, is_exclusive })
    }

    /// With releases, β = 0 is unbounded: a long light job blocks a short heavy one that comes a
    /// moment later. So k counts as at least 2 there.
    fn k_for_beta(&self) -> u64 {
        if self.is_simultaneous { self.k } else { self.k.max(2) }
    }

    /// The β of Theorem 3.3.
    pub fn default_beta(&self) -> u64 {
        2 * (self.k_for_beta() - 1)
    }

    /// The worst-case ratio of SG with this β, where one is proved.
    pub fn guarantee(&self, beta: u64) -> Option<f64> {
        let (k, b) = (self.k_for_beta() as f64, beta as f64);
        if !self.is_exclusive {
            None
        } else if !self.is_simultaneous {
            (beta == self.default_beta()).then_some(4.0 * k * k - 1.0)
        } else if self.k == 1 && beta == 0 {
            Some(1.0)
        } else {
            (beta >= self.k).then(|| k * b * (b + 1.0) / (b - k + 1.0))
        }
    }

    /// `S + Q/k` (Lemma 3.1) counted from the first release, or the cost of starting every job at
    /// its release if that is more. It holds for preemptive schedules too, and is in cost units.
    /// `order` is the [`smith_order`](crate::scheduling::model::smith_order).
    pub fn lower_bound(&self, jobs: &Jobs, order: &[u32], control: &Control) -> Result<u128> {
        let grid = jobs.grid();
        let weighted = |time: &dyn Fn(usize) -> u64| -> u128 {
            let terms = jobs.weight().iter().enumerate();
            terms.map(|(job, &weight)| u128::from(weight) * u128::from(time(job))).sum()
        };
        let first = grid.origin();
        let s = weighted(&|job| first + grid.length_below(job));
        let (q, k) = (pairwise_delay(jobs, order, control)?, u128::from(self.k));
        let delay = if has_whole_costs(jobs) { q.div_ceil(k) } else { q / k };
        Ok(s + delay.max(weighted(&|job| grid.release_below(job) - first)))
    }
}

/// Whether nothing was rounded, so that the optimum is a whole number of cost units.
fn has_whole_costs(jobs: &Jobs) -> bool {
    let is_exact = |(job, &units): (usize, &u64)| jobs.given_weight(job) <= units as f64;
    jobs.grid().real_times().is_none()
        && jobs.cost_exponent() == 0
        && jobs.weight().iter().enumerate().all(is_exact)
}

/// The paper's Q: each job's weight times the lengths of its better neighbors.
///
/// A pair that shares two resources counts twice. That is still a bound: on each resource with one
/// slot, Smith's order has the least weighted delay, and a job's delay is on at most k of them.
fn pairwise_delay(jobs: &Jobs, order: &[u32], control: &Control) -> Result<u128> {
    // For each resource, or each job of a conflict graph, the length of the better jobs so far.
    let mut ahead = match jobs.contention() {
        Contention::Resources(resources) => vec![0_u64; resources.count()],
        Contention::Conflicts(_) => vec![0; jobs.len()],
    };
    let mut q = 0_u128;
    for (at, &job) in order.iter().enumerate() {
        control.checkpoint()?;
        if let Some(&later) = order.get(at + AHEAD) {
            prefetch(jobs.length(), later as usize);
            prefetch(jobs.weight(), later as usize);
        }
        let index = job as usize;
        let length = jobs.grid().length_below(index);
        let mut delay = 0;
        match jobs.contention() {
            Contention::Resources(resources) => {
                resources.needs().prefetch_among(&order[at..]);
                let limited = resources.count() - usize::from(resources.is_capped());
                for resource in resources.needs()[index].iter().map(|&at| at as usize) {
                    if resource < limited && resources.slots()[resource] == 1 {
                        delay += u128::from(ahead[resource]);
                        ahead[resource] += length;
                    }
                }
            }
            Contention::Conflicts(conflicts) => {
                delay = ahead[index].into();
                conflicts.for_each_neighbor(job, |other| ahead[other as usize] += length);
            }
        }
        q = q.saturating_add(delay.saturating_mul(jobs.weight()[index].into()));
    }
    Ok(q)
}
