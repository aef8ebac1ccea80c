//! The algorithms of the paper, on weighted items of a known class.

use std::sync::Arc;

use super::acs::Acs;
use super::alphas::{Alphas, distinct_alphas};
use super::oracle::{Cutoff, Oracle, Subgraph, UNCOLORED, ranks_by_weight, sum_of_colors};
use super::oracles::IntervalOracle;
use super::recognition::Classified;
use super::rounds::AcsRun;
use crate::error::Result;
use crate::graph::Intervals;
use crate::weights::Weights;

/// Colors count from 0. The cost counts them from 1, and is in the units of the weights.
#[derive(Debug, Clone)]
pub struct Answer {
    pub colors: Vec<u32>,
    pub cost: u128,
    pub lower_bound: u128,
    pub guarantee: Option<f64>,
}

/// A weighted graph as its oracle sees it.
pub struct Instance<'a> {
    classified: &'a Classified,
    /// Everything but the isolated items, which always get the first color.
    graph: Arc<Subgraph>,
    isolated_weight: u64,
    /// What a weight of 1 here is in units. Equal weights are all taken as 1, for the faster oracles.
    scale: u64,
}

impl<'a> Instance<'a> {
    pub fn new(classified: &'a Classified, weights: &Weights) -> Self {
        let mut items = Vec::with_capacity(classified.items.len());
        let mut next = 0;
        for &gap in classified.isolated.iter().chain(&[classified.items.len() as u32]) {
            items.extend(next..gap);
            next = gap + 1;
        }
        let units = weights.units();
        if let Some(scale) = common_weight(units) {
            let graph = Arc::new(Subgraph::new(items, None));
            return Self {
                classified,
                graph,
                isolated_weight: classified.isolated.len() as u64,
                scale,
            };
        }
        let weight = |&number: &u32| units[classified.items[number as usize] as usize];
        let weights = Some(items.iter().map(weight).collect());
        let isolated_weight = classified.isolated.iter().map(weight).sum();
        Self {
            classified,
            graph: Arc::new(Subgraph::new(items, weights)),
            isolated_weight,
            scale: 1,
        }
    }

    /// Roughly how many elementary steps the lower bound takes.
    pub fn work(&self) -> f64 {
        self.classified.oracle.work(&self.graph)
    }

    /// The best run of ACS. If it is interrupted after a complete run, that is returned, with no
    /// guarantee.
    pub fn acs(&self, q: f64, alphas: &Alphas, cutoff: Cutoff) -> Result<Answer> {
        let acs = Acs::new(&*self.classified.oracle, Arc::clone(&self.graph), q, cutoff);
        let derived = || -> Result<Vec<u64>> {
            let gains = self.gains(cutoff)?;
            acs.run_in_parallel(&alphas.derived(q, &gains, cutoff)?);
            Ok(gains)
        };
        let (gains, ()) = rayon::join(derived, || acs.run_in_parallel(&alphas.fixed()));
        let (run, is_complete) = acs.into_best()?;
        let guarantee = alphas.guarantee(q).filter(|_| is_complete && gains.is_ok());
        let gains =
            gains.unwrap_or_else(|_| vec![self.graph.total_weight() + self.isolated_weight]);
        Ok(self.answer(&run, &gains, guarantee))
    }

    /// MaxIS with its bound.
    pub fn max_is(&self, cutoff: Cutoff) -> Result<Answer> {
        let (gains, run) = rayon::join(|| self.gains(cutoff), || self.max_is_run(cutoff));
        Ok(self.answer(&run?, &gains?, Alphas::All.guarantee(1.0)))
    }

    /// The cheaper of ACS and MaxIS, as far as the cutoff allows.
    pub(super) fn acs_or_max_is(&self, q: f64, alphas: &Alphas, cutoff: Cutoff) -> Result<Answer> {
        match rayon::join(|| self.max_is_run(cutoff), || self.acs(q, alphas, cutoff)) {
            (Ok(run), Ok(acs)) if self.cost(&run) < acs.cost => {
                Ok(Answer { colors: self.colors(&run), cost: self.cost(&run), ..acs })
            }
            (Ok(run), Err(_)) => {
                Ok(self.answer(&run, &[self.graph.total_weight() + self.isolated_weight], None))
            }
            (_, acs) => acs,
        }
    }

    /// MaxIS is ACS with q = 1.
    fn max_is_run(&self, cutoff: Cutoff) -> Result<AcsRun> {
        let oracle = &*self.classified.oracle;
        if let Some(classes) = oracle.independent_sets(&self.graph) {
            return Ok(AcsRun::of_classes(&self.graph, &classes));
        }
        let acs = Acs::new(oracle, Arc::clone(&self.graph), 1.0, cutoff);
        acs.run_in_turn(&[0.0]);
        Ok(acs.into_best()?.0)
    }

    /// The algorithm of Nicoloso, Sarrafzadeh and Song, given the intervals that were classified.
    pub fn nicoloso(&self, intervals: &Intervals, cutoff: Cutoff) -> Result<Answer> {
        let classes = || IntervalOracle::new(intervals).nicoloso(&self.graph, cutoff);
        let (gains, classes) = rayon::join(|| self.gains(cutoff), classes);
        let guarantee = self.graph.weights.is_none().then_some(2.0);
        Ok(self.answer(&AcsRun::of_classes(&self.graph, &classes?), &gains?, guarantee))
    }

    /// A heaviest k-colorable subgraph: each item's class, the heaviest first, or [`UNCOLORED`].
    pub fn max_k_colorable(&self, k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
        let mut colors = vec![if k == 0 { UNCOLORED } else { 0 }; self.classified.items.len()];
        let k = k.min(self.graph.len());
        if k > 0 {
            let classes = self.classified.oracle.k_colorable(&self.graph, k, cutoff)?;
            let ranks = ranks_by_weight(&self.graph.class_weights(&classes));
            for (&number, class) in self.graph.items.iter().zip(classes) {
                colors[self.item(number)] = *ranks.get(class as usize).unwrap_or(&UNCOLORED);
            }
        }
        Ok(colors)
    }

    /// The worst ratio, over all k, of kc(k) to the weight of the first k `colors`, which count from 0.
    pub fn robust_throughput(
        &self,
        colors: &[u32],
        weights: &Weights,
        cutoff: Cutoff,
    ) -> Result<f64> {
        let gains = self.gains(cutoff)?;
        let mut of_color = vec![0; colors.len().max(gains.len())];
        for (&color, weight) in colors.iter().zip(weights.units()) {
            of_color[color as usize] += weight;
        }
        let (mut kc, mut throughput, mut worst) = (0, 0, 1.0_f64);
        for (gain, weight) in gains.into_iter().zip(of_color) {
            kc += gain * self.scale;
            throughput += weight;
            if kc > throughput {
                worst = worst.max(kc as f64 / throughput as f64);
            }
        }
        Ok(worst)
    }

    fn gains(&self, cutoff: Cutoff) -> Result<Vec<u64>> {
        let mut gains = self.classified.oracle.gains(&self.graph, cutoff)?;
        gains.resize(gains.len().max(1), 0);
        gains[0] += self.isolated_weight;
        Ok(gains)
    }

    /// No coloring has more than kc(k) in its first k colors, so none is cheaper than one that has
    /// exactly that for every k.
    fn answer(&self, run: &AcsRun, gains: &[u64], guarantee: Option<f64>) -> Answer {
        let lower_bound = sum_of_colors(gains) * u128::from(self.scale);
        Answer { colors: self.colors(run), cost: self.cost(run), lower_bound, guarantee }
    }

    fn cost(&self, run: &AcsRun) -> u128 {
        (run.cost() + u128::from(self.isolated_weight)) * u128::from(self.scale)
    }

    fn colors(&self, run: &AcsRun) -> Vec<u32> {
        let mut colors = vec![0; self.classified.items.len()];
        run.for_each_color(|number, color| colors[self.item(number)] = color);
        colors
    }

    fn item(&self, number: u32) -> usize {
        self.classified.items[number as usize] as usize
    }
}

fn common_weight(units: &[u64]) -> Option<u64> {
    let first = units.first().copied().unwrap_or(1);
    units.iter().all(|&weight| weight == first).then_some(first)
}

/// ACS on the calling thread, with an oracle for the items `0..n` that may be inexact. Nothing rests
/// on it: the bound is only that every item has a color.
pub fn acs_with(
    oracle: &dyn Oracle,
    weights: &Weights,
    q: f64,
    alphas: &Alphas,
    cutoff: Cutoff,
) -> Result<Answer> {
    let units = weights.units();
    let graph = Subgraph::new((0..units.len() as u32).collect(), Some(units.to_vec()));
    let lower_bound = u128::from(graph.total_weight());
    let acs = Acs::new(oracle, Arc::new(graph), q, cutoff);
    acs.run_in_turn(&match alphas {
        Alphas::All => distinct_alphas(q, units.len()),
        _ => alphas.fixed(),
    });
    let (run, _) = acs.into_best()?;
    let mut colors = vec![0; units.len()];
    run.for_each_color(|item, color| colors[item as usize] = color);
    Ok(Answer { colors, cost: run.cost(), lower_bound, guarantee: None })
}
