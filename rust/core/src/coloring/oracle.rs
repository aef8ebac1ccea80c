//! What ACS needs of a graph: its heaviest k-colorable subgraphs.

use crate::control::Control;
use crate::error::{Error, Result};

/// The class of an item that an oracle leaves out.
pub const UNCOLORED: u32 = u32::MAX;

/// Some of an oracle's items, in rising order.
///
/// For intervals, chains and antichains, a weighted item may repeat. It then stands for a clique of
/// copies.
#[derive(Debug, Clone, Default)]
pub struct Subgraph {
    pub items: Vec<u32>,
    /// One for each of `items`, or `None` for 1 throughout.
    pub weights: Option<Vec<u64>>,
    /// What the oracle that left these items over has noted about each, for its next round.
    pub notes: Option<Vec<u32>>,
}

impl Subgraph {
    pub fn new(items: Vec<u32>, weights: Option<Vec<u64>>) -> Self {
        Self { items, weights, notes: None }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The weight of `items[at]`.
    #[inline]
    pub fn weight(&self, at: usize) -> u64 {
        self.weights.as_ref().map_or(1, |weights| weights[at])
    }

    pub fn total_weight(&self) -> u64 {
        self.weights.as_ref().map_or(self.len() as u64, |weights| weights.iter().sum())
    }

    /// The weight of each class, up to the last that is used.
    pub fn class_weights(&self, classes: &[u32]) -> Vec<u64> {
        // `UNCOLORED` wraps around to slot 0, which spares a branch that would be a coin toss.
        let slots = classes.iter().map(|class| class.wrapping_add(1));
        let mut totals = vec![0; slots.clone().max().unwrap_or(0) as usize + 1];
        slots.enumerate().for_each(|(at, slot)| totals[slot as usize] += self.weight(at));
        totals.split_off(1)
    }
}

/// The items of an unweighted subgraph that an oracle colors, each with its class, and the rest.
/// Both are in rising order.
#[derive(Debug)]
pub struct Split {
    pub colored: Vec<[u32; 2]>,
    /// The size of each class, up to the last that is used.
    pub sizes: Vec<u64>,
    pub rest: Subgraph,
}

impl Split {
    /// For each item of the subgraph its class, or [`UNCOLORED`].
    pub fn classes(&self, subgraph: &Subgraph) -> Vec<u32> {
        let mut colored = self.colored.iter().peekable();
        let class = |item: &u32| colored.next_if(|it| it[0] == *item).map_or(UNCOLORED, |it| it[1]);
        subgraph.items.iter().map(class).collect()
    }
}

/// When to give up: at Ctrl-C, and at a deadline if the work is optional.
#[derive(Debug, Clone, Copy)]
pub struct Cutoff<'a> {
    control: &'a Control,
    deadline: Option<f64>,
}

impl<'a> Cutoff<'a> {
    pub fn unlimited(control: &'a Control) -> Self {
        Self { control, deadline: None }
    }

    /// Lasts for `seconds` from now, if any are given.
    pub fn lasting(seconds: Option<f64>, control: &'a Control) -> Self {
        Self { control, deadline: seconds.map(|seconds| control.elapsed() + seconds) }
    }

    pub fn check(self) -> Result<()> {
        if self.deadline.is_some_and(|deadline| self.control.elapsed() > deadline) {
            return Err(Error::Interrupted);
        }
        self.control.checkpoint()
    }
}

/// The subroutine kIS of the paper, except that it returns the color classes too: the paper's
/// recursion for them can leave an edge inside a class.
pub trait Oracle: Sync {
    /// For each item of the subgraph a class below `k`, or [`UNCOLORED`]. It colors at least one.
    /// Takes `1 <= k <= subgraph.len()`.
    fn k_colorable(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>>;

    /// The same answer in the form that ACS needs, if there is a direct way to it.
    fn split(&self, _subgraph: &Subgraph, _k: usize) -> Option<Split> {
        None
    }
}

/// An oracle that finds the optimum, so that guarantees and bounds can rest on it.
pub trait ExactOracle: Send + Sync {
    /// Like [`Oracle::k_colorable`], of the greatest weight. Items of weight 0 may be left out.
    fn heaviest(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>>;

    /// The profile as `kc(k) - kc(k - 1)` for k = 1, 2..., at least until kc is the total weight.
    fn gains(&self, subgraph: &Subgraph, cutoff: Cutoff) -> Result<Vec<u64>>;

    /// Roughly how many elementary steps [`Self::gains`] takes.
    fn work(&self, subgraph: &Subgraph) -> f64;

    /// [`Self::heaviest`] as a [`Split`], if there is a direct way to that.
    fn heaviest_split(&self, _subgraph: &Subgraph, _k: usize) -> Option<Split> {
        None
    }

    /// The classes of MaxIS, if there is a faster way to them than one round for each.
    fn independent_sets(&self, _subgraph: &Subgraph) -> Option<Vec<u32>> {
        None
    }
}

impl<Exact: ExactOracle + ?Sized> Oracle for Exact {
    /// A heaviest subgraph to which no item of weight 0 can be added.
    fn k_colorable(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
        let mut classes = self.heaviest(subgraph, k, cutoff)?;
        let Some(weights) = &subgraph.weights else { return Ok(classes) };
        let is_left_out = |at: usize| weights[at] == 0 && classes[at] == UNCOLORED;
        if !(0..subgraph.len()).any(is_left_out) {
            return Ok(classes);
        }
        // Ask again, with each chosen item outweighing all weightless ones together.
        let eligible: Vec<usize> = (0..subgraph.len())
            .filter(|&at| weights[at] == 0 || classes[at] != UNCOLORED)
            .collect();
        let forced = |&at: &usize| if weights[at] == 0 { 1 } else { eligible.len() as u64 };
        let second = Subgraph::new(
            eligible.iter().map(|&at| subgraph.items[at]).collect(),
            Some(eligible.iter().map(forced).collect()),
        );
        let extended = self.heaviest(&second, k.min(second.len()), cutoff)?;
        eligible.into_iter().zip(extended).for_each(|(at, class)| classes[at] = class);
        Ok(classes)
    }

    fn split(&self, subgraph: &Subgraph, k: usize) -> Option<Split> {
        self.heaviest_split(subgraph, k)
    }
}

/// The color of each class when the heaviest goes first, as Lemma 2.1 needs. Ties keep their order.
pub fn ranks_by_weight(class_weights: &[u64]) -> Vec<u32> {
    let mut classes: Vec<usize> = (0..class_weights.len()).collect();
    classes.sort_by_key(|&class| std::cmp::Reverse(class_weights[class]));
    let mut ranks = vec![0; classes.len()];
    classes.into_iter().zip(0..).for_each(|(class, rank)| ranks[class] = rank);
    ranks
}

/// The weighted sum of colors, given the weight that each color has.
pub fn sum_of_colors(weights: &[u64]) -> u128 {
    weights.iter().zip(1..).map(|(&weight, color)| u128::from(weight) * color).sum()
}
