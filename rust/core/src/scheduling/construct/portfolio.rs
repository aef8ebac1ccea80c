//! Which construction to try next.

use fastrand::Rng;

use super::Construction::{
    self, HoldBack, InRounds, InputOrder, Insertion, LargestFirst, LeastSlack, MostWorkLeft,
    Patient, SmallestFirst,
};
use super::Rounds;
use super::handicap::Handicap;
use crate::scheduling::model::{Aim, Objective, Score, Sharing};

const USUAL: Handicap = Handicap { smith: 0.75, forecast: 0.0, patience: 0.25 };

/// The most promising first.
const STANDARD: [Construction; 8] = [
    Patient(USUAL),
    Patient(Handicap { smith: 0.0, forecast: 1.15, patience: 0.02 }),
    SmallestFirst,
    Patient(Handicap { smith: 0.0, forecast: 1.15, patience: 0.3 }),
    Insertion,
    InputOrder,
    Patient(Handicap { smith: 0.75, forecast: 0.0, patience: 0.07 }),
    HoldBack,
];

const FOR_MAKESPAN: [Construction; 4] = [MostWorkLeft, LargestFirst, InputOrder, LeastSlack];

/// Yields the standard constructions, and then random variations of the handicap that did best.
pub struct Portfolio {
    /// The next is last.
    untried: Vec<Construction>,
    leader: Option<(u128, Handicap)>,
    rng: Rng,
}

impl Portfolio {
    /// The first construction needs no forecast, so it can run while the bound is computed.
    pub fn new(aim: Aim<'_>, rng: Rng) -> Self {
        let mut portfolio = Self::for_any_lengths(aim, rng);
        let end_counts = aim.has_deadline() || matches!(aim.objective, Objective::Makespan(_));
        portfolio
            .untried
            .extend((end_counts && Rounds::of(aim.jobs).is_some()).then_some(InRounds));
        portfolio
    }

    fn for_any_lengths(Aim { jobs, objective, .. }: Aim<'_>, rng: Rng) -> Self {
        if let Objective::Makespan(_) = objective {
            return Self { untried: FOR_MAKESPAN.into_iter().rev().collect(), leader: None, rng };
        }
        // Patient dispatch needs the bound's cliques in a graph, and equal jobs need no patience.
        let has_resources = matches!(jobs.sharing(), Sharing::Resources(_));
        let lengths_differ = jobs.length().windows(2).any(|pair| pair[0] != pair[1]);
        let first = if has_resources && lengths_differ { STANDARD[0] } else { SmallestFirst };
        let mut untried: Vec<_> = STANDARD.into_iter().rev().collect();
        untried.sort_by_key(|&construction| construction == first);
        Self { untried, leader: None, rng }
    }

    /// The handicap that gave the least cost, whatever the deadline.
    pub fn leader(&self) -> Handicap {
        self.leader.map_or(USUAL, |(_, handicap)| handicap)
    }

    pub fn record(&mut self, scores: &[(Construction, Score)]) {
        for &(construction, score) in scores {
            if let Patient(handicap) = construction
                && self.leader.is_none_or(|(least, _)| score.cost <= least)
            {
                self.leader = Some((score.cost, handicap));
            }
        }
    }
}

impl Iterator for Portfolio {
    type Item = Construction;

    fn next(&mut self) -> Option<Construction> {
        self.untried.pop().or_else(|| Some(Patient(self.leader?.1.varied(&mut self.rng))))
    }
}
