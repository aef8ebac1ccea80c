//! Which construction to try next.

use fastrand::Rng;

use super::Construction::{
    self, HoldBack, InRounds, InputOrder, Insertion, LargestFirst, MostWorkLeft, Patient,
    SmallestFirst,
};
use super::Guide;
use super::Rounds;
use super::by_groups::ByGroups;
use super::handicap::Handicap;
use crate::control::Control;
use crate::scheduling::model::{Aim, Contention, Objective, Scored};
use crate::scheduling::search::switches::is_on;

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

const FOR_MAKESPAN: [Construction; 3] = [MostWorkLeft, LargestFirst, InputOrder];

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
    pub fn new(aim: Aim<'_>, control: &Control) -> Self {
        let mut untried = match aim.objective {
            Objective::Jobs => STANDARD.to_vec(),
            Objective::Groups(_) => FOR_GROUPS.to_vec(),
            Objective::Makespan(_) => FOR_MAKESPAN.to_vec(),
        };
        untried.reverse();
        // Patient dispatch needs the bound's cliques in a graph, and equal jobs need no patience.
        let has_resources = matches!(aim.jobs.contention(), Contention::Resources(_));
        if !has_resources || aim.jobs.length().windows(2).all(|pair| pair[0] == pair[1]) {
            untried.sort_by_key(|&construction| construction == SmallestFirst);
        }
        let end_counts = aim.has_deadline() || aim.is_makespan();
        untried.extend((end_counts && Rounds::of(aim.jobs).is_some()).then_some(InRounds));
        untried.retain(|construction| is_on(construction.name()));
        Self { untried, leader: None, rng: control.rng(u64::MAX) }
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

    pub fn record(&mut self, &Scored { plan: construction, score }: &Scored<Construction>) {
        let is_patient = match construction {
            Construction::ByGroups(way) => way.is_patient(),
            _ => matches!(construction, Patient(_)),
        };
        if is_patient && self.leader.is_none_or(|(least, _)| score.cost <= least) {
            self.leader = Some((score.cost, construction));
        }
    }
}

impl Iterator for Portfolio {
    type Item = Construction;

    fn next(&mut self) -> Option<Construction> {
        self.untried.pop().or_else(|| match self.leader.filter(|_| is_on("varied handicaps"))?.1 {
            Patient(handicap) => Some(Patient(handicap.varied(&mut self.rng))),
            Construction::ByGroups(way) => Some(Construction::ByGroups(way.varied(&mut self.rng))),
            _ => None,
        })
    }
}
