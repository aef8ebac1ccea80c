//! A bound on the cost of one side on its own, for any weights, by prices on the links.
//!
//! Let L(d) be a link's work in jobs with at least d weight for each unit of work. Their weighted
//! mean busy times add up to at least the integral of L² / 2v, where v is the link's speed. For any
//! other load M, L² ≥ 2ML − M², which is linear in the choice. So each job can take its cheapest
//! link alone, and every M gives a bound. The best M is that of the best choice in which jobs may be
//! split, and sweeps over the jobs come near it.

use super::{Machines, Side, Uses};
use crate::control::Control;
use crate::sorting::sorted_by_key;

/// The pairs of a use and a link that all sweeps may visit.
const WORK: usize = 10_000_000;
const FEWEST_SWEEPS: usize = 4;
const MOST_SWEEPS: usize = 40;

struct Use<'a> {
    weight: f64,
    work: f64,
    links: &'a [u32],
    /// Where its parts begin among those of all uses.
    first: usize,
}

impl Use<'_> {
    /// Each link, and the place of the use's part there.
    fn parts(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.links.iter().map(|&link| link as usize).zip(self.first..)
    }
}

/// The cost from the first release on, unless the work is too much.
pub fn bound(
    machines: &Machines<'_>,
    uses: &Uses<'_>,
    side: Side,
    control: &Control,
) -> Option<f64> {
    control.checkpoint().ok()?;
    let weight = |job: usize| side.share() * machines.pooled.weight()[job] as f64;
    let jobs = 0..machines.work.len();
    let keys: Vec<u64> =
        jobs.clone().map(|job| !(weight(job) / machines.work[job]).to_bits()).collect();
    let counted = jobs.filter(|&job| weight(job) * machines.work[job] > 0.0).map(|job| job as u32);
    let (mut densest_first, mut count, mut leads) = (Vec::new(), 0, 0.0);
    for job in sorted_by_key(counted, &keys).into_iter().map(|job| job as usize) {
        for links in uses.of(job, side).map(|set| &uses.sets[set]) {
            densest_first.push(Use {
                weight: weight(job),
                work: machines.work[job],
                links,
                first: count,
            });
            count += links.len();
            leads += weight(job) * (machines.delay + machines.lead(job));
        }
    }
    let sweeps = Some(WORK / count.max(1)).filter(|&sweeps| sweeps >= FEWEST_SWEEPS)?;
    let (mut part, mut behind) = (vec![0.0; count], vec![0.0; machines.speed.len()]);
    for _ in (0..sweeps.min(MOST_SWEEPS)).take_while(|_| !control.should_stop()) {
        behind = sweep(&densest_first, &machines.speed, &mut part, behind);
    }
    let (priced, squares) = value(&densest_first, &machines.speed, &part);
    let error = machines.error();
    Some(leads + priced * (1.0 - error) - squares * (1.0 + error)).filter(|value| value.is_finite())
}

/// Splits each use in turn so that its links cost the same at the margin. Takes and returns the
/// weight on each link.
fn sweep(uses: &[Use<'_>], speed: &[f64], part: &mut [f64], mut behind: Vec<f64>) -> Vec<f64> {
    let (mut ahead, mut weights) = (vec![0.0; speed.len()], vec![0.0; speed.len()]);
    let mut prices = Vec::new();
    for one in uses {
        prices.clear();
        for (link, at) in one.parts() {
            behind[link] -= part[at] * one.weight;
            let price = (ahead[link] / one.work + behind[link] / one.weight) / speed[link];
            prices.push((price, speed[link]));
        }
        let level = water_level(&prices);
        for ((link, at), (price, speed)) in one.parts().zip(&prices) {
            part[at] = ((level - price) * speed).clamp(0.0, 1.0);
            ahead[link] += part[at] * one.work;
            weights[link] += part[at] * one.weight;
        }
    }
    weights
}

/// The level that one unit reaches, in vessels with these floors and widths.
fn water_level(vessels: &[(f64, f64)]) -> f64 {
    let mut level = f64::INFINITY;
    loop {
        let wet = vessels.iter().filter(|vessel| vessel.0 <= level);
        let (below, width) = wet.fold((1.0, 0.0), |sum, it| (sum.0 + it.0 * it.1, sum.1 + it.1));
        match below / width {
            lower if lower < level => level = lower,
            _ => return level,
        }
    }
}

/// The two terms of the bound, each from sums and products of positive numbers alone.
fn value(uses: &[Use<'_>], speed: &[f64], part: &[f64]) -> (f64, f64) {
    let (mut ahead, mut behind) = (vec![0.0; speed.len()], vec![0.0; speed.len()]);
    let (mut waits, mut priced, mut squares) = (vec![0.0; part.len()], 0.0, 0.0);
    for one in uses {
        for (link, at) in one.parts() {
            squares +=
                part[at] * one.weight * (ahead[link] + 0.5 * part[at] * one.work) / speed[link];
            ahead[link] += part[at] * one.work;
            waits[at] = one.weight * ahead[link];
        }
    }
    for one in uses.iter().rev() {
        let price =
            |(link, at): (usize, usize)| (waits[at] + one.work * behind[link]) / speed[link];
        priced += one.parts().map(price).fold(f64::INFINITY, f64::min);
        one.parts().for_each(|(link, at)| behind[link] += part[at] * one.weight);
    }
    (priced, squares)
}
