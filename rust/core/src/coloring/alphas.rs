//! The offset α: which values to run, and which of them proves the ratio (section 2.2).

use super::oracle::Cutoff;
use crate::error::Result;

/// The root of `ln q = (q + 1) / q`, which gives the best ratio (Theorem 2.2).
pub const BEST_Q: f64 = 3.591_121_476_668_622;
/// The ratio of ACS at [`BEST_Q`].
pub const ACS_RATIO: f64 = BEST_Q / 2.0;
/// Values of α that are closer than this differ by rounding only.
const RESOLUTION: f64 = 1e-12;

#[derive(Debug, Clone)]
pub enum Alphas {
    /// This many, evenly spaced from 0, and the one that proves the ratio.
    Grid(usize),
    /// At least one, in `0.0..1.0`.
    Given(Vec<f64>),
    /// One for each different run.
    All,
}

impl Alphas {
    /// The values that do not depend on the graph, rising.
    pub(super) fn fixed(&self) -> Vec<f64> {
        let mut alphas = match self {
            Self::Grid(size) => (0..*size).map(|step| step as f64 / *size as f64).collect(),
            Self::Given(alphas) => alphas.clone(),
            Self::All => Vec::new(),
        };
        alphas.sort_unstable_by(f64::total_cmp);
        alphas
    }

    /// The others, for a graph whose profile has these `gains`.
    pub(super) fn derived(&self, q: f64, gains: &[u64], cutoff: Cutoff) -> Result<Vec<f64>> {
        Ok(match self {
            Self::Grid(_) => {
                let proving = proving_alpha(q, gains, cutoff)?;
                let on_grid = |&alpha: &f64| same_rounds(q, alpha, proving, gains.len());
                if self.fixed().iter().any(on_grid) { Vec::new() } else { vec![proving] }
            }
            Self::Given(_) => Vec::new(),
            Self::All => distinct_alphas(q, gains.len()),
        })
    }

    /// The proved ratio of the best run to the lower bound, with an exact oracle.
    pub(super) fn guarantee(&self, q: f64) -> Option<f64> {
        match self {
            Self::Given(_) => None,
            _ if q <= 1.0 => Some(4.0),
            _ => (q <= 2_f64.exp()).then(|| (q + 1.0) / (2.0 * q.ln())),
        }
    }
}

/// `c_i` of the paper.
pub fn round_size(q: f64, round: f64, alpha: f64) -> usize {
    q.powf(round + alpha) as usize
}

/// One α from each range over which the round sizes up to `colors` stay the same, rising. They change
/// where `q^(i + α)` crosses an integer; the middle between two crossings is safe from rounding.
pub fn distinct_alphas(q: f64, colors: usize) -> Vec<f64> {
    if q <= 1.0 {
        return vec![0.0];
    }
    let mut crossings: Vec<f64> = (2..=colors).map(|size| (size as f64).log(q).fract()).collect();
    crossings.extend([0.0, 1.0]);
    crossings.sort_unstable_by(f64::total_cmp);
    let ranges = crossings.windows(2).filter(|range| range[1] - range[0] > RESOLUTION);
    ranges.map(|range| range[0].midpoint(range[1])).collect()
}

/// The α with the least `Σ φ(h_v)`. That sum bounds the cost of its run (Lemmas 2.1 and 2.2), and its
/// mean over α is within the ratio of the lower bound (Lemma 2.4).
fn proving_alpha(q: f64, gains: &[u64], cutoff: Cutoff) -> Result<f64> {
    if q <= 1.0 {
        return Ok(0.0);
    }
    let mut kc = vec![0];
    for gain in gains {
        kc.push(kc[kc.len() - 1] + gain);
    }
    let mut best = (f64::INFINITY, 0.0);
    for alpha in distinct_alphas(q, gains.len()) {
        cutoff.check()?;
        let (mut sum, mut covered) = (0.0, 0);
        for (size, colors_before) in growing_rounds(q, alpha, gains.len()) {
            let phi = colors_before + (size as f64).midpoint(1.0);
            let reached = size.min(gains.len());
            sum += phi * (kc[reached] - kc[covered]) as f64;
            covered = reached;
        }
        if sum < best.0 {
            best = (sum, alpha);
        }
    }
    Ok(best.1)
}

fn same_rounds(q: f64, a: f64, b: f64, colors: usize) -> bool {
    q <= 1.0 || growing_rounds(q, a, colors).eq(growing_rounds(q, b, colors))
}

/// `(c_i, ℓ_i)` for each round that is larger than the one before, until `colors` fit in one. It
/// leaps over the others, of which there are very many when q is near 1.
fn growing_rounds(q: f64, alpha: f64, colors: usize) -> impl Iterator<Item = (usize, f64)> {
    let (mut round, mut size, mut before) = (0.0, 0, 0.0);
    std::iter::from_fn(move || {
        (size < colors).then(|| {
            size = round_size(q, round, alpha).max(size + 1);
            let this = (size, before);
            let next = ((size as f64 + 1.0).log(q) - alpha).ceil().max(round + 1.0);
            before += size as f64 * (next - round);
            round = next;
            this
        })
    })
}
