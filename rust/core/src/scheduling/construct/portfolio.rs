//! Which construction to try next.

use fastrand::Rng;

use super::Construction::{
    self, HoldBack, InRounds, InputOrder, Insertion, LargestFirst, LeastSlack, MostWorkLeft,
    Patient, SmallestFirst,
};
use super::Guide;
use super::Rounds;
use super::by_groups::ByGroups;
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

const FOR_GROUPS: [Construction; 9] = [
    by_groups(0.0, 0.0, 1.5, 1.4),
    by_groups(0.7, 0.5, 1.5, 1.0),
    by_groups(0.0, 1.0, 1.0, f64::INFINITY),
    by_groups(0.7, -1.0, 1.5, 2.0),
    by_groups(1.0, 0.0, 1.0, 0.4),
    by_groups(1.0, 1.0, 1.0, f64::INFINITY),
    by_groups(0.5, 1.0, 1.0, 5.0),
    by_groups(0.0, 0.0, 1.0, f64::INFINITY),
    InputOrder,
];

const fn by_groups(
    trust_in_split: f64,
    head_start: f64,
    power: f64,
    patience: f64,
) -> Construction {
    Construction::ByGroups(ByGroups { trust_in_split, head_start, power, patience })
}

/// Yields the standard constructions, and then random variations of the handicap that did best.
pub struct Portfolio {
    /// The next is last.
    untried: Vec<Construction>,
    /// The patient dispatch that gave the least cost, whatever the deadline.
    leader: Option<(u128, Construction)>,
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
        if let Objective::Groups(_) = objective {
            return Self { untried: FOR_GROUPS.into_iter().rev().collect(), leader: None, rng };
        }
        // Patient dispatch needs the bound's cliques in a graph, and equal jobs need no patience.
        let has_resources = matches!(jobs.sharing(), Sharing::Resources(_));
        let lengths_differ = jobs.length().windows(2).any(|pair| pair[0] != pair[1]);
        let first = if has_resources && lengths_differ { STANDARD[0] } else { SmallestFirst };
        let mut untried: Vec<_> = STANDARD.into_iter().rev().collect();
        untried.sort_by_key(|&construction| construction == first);
        Self { untried, leader: None, rng }
    }

    /// The handicaps that gave the least cost, whatever the deadline.
    pub fn leading_handicaps(&self, guide: &Guide<'_>) -> Vec<f32> {
        match (self.leader.map(|(_, leader)| leader), guide.group_forecast) {
            (Some(Construction::ByGroups(way)), Some(forecast)) => {
                way.handicaps(guide.aim.jobs, forecast)
            }
            (Some(Patient(handicap)), _) => handicap.of_jobs(guide.arranged, guide.forecast),
            _ => USUAL.of_jobs(guide.arranged, guide.forecast),
        }
    }

    pub fn record(&mut self, scores: &[(Construction, Score)]) {
        for &(construction, score) in scores {
            let is_patient = match construction {
                Construction::ByGroups(way) => way.is_patient(),
                _ => matches!(construction, Patient(_)),
            };
            if is_patient && self.leader.is_none_or(|(least, _)| score.cost <= least) {
                self.leader = Some((score.cost, construction));
            }
        }
    }
}

impl Iterator for Portfolio {
    type Item = Construction;

    fn next(&mut self) -> Option<Construction> {
        self.untried.pop().or_else(|| match self.leader?.1 {
            Patient(handicap) => Some(Patient(handicap.varied(&mut self.rng))),
            Construction::ByGroups(way) => Some(Construction::ByGroups(way.varied(&mut self.rng))),
            _ => None,
        })
    }
}
