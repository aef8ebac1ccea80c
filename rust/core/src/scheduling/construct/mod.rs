//! Ways to build a schedule in one pass, and the choice among them.

mod handicap;
mod insertion;
mod patient;

use rayon::prelude::*;

use self::handicap::Handicap;
use self::insertion::insert_into_gaps;
use self::patient::patient_dispatch;
use crate::control::Control;
use crate::scheduling::bound::Forecast;
use crate::scheduling::greedy::{by_start, list_schedule, shift_left};
use crate::scheduling::model::{Incumbent, Jobs, Sharing, Time};

/// Without a time limit, the constructions place about so many jobs together.
const WORK: usize = 200_000;
const FEWEST_TRIALS: usize = 2;
const MOST_TRIALS: usize = 20;
/// So far above a good bound, every opening gets a trial: heavy tails in weights defeat the first.
const POOR_GAP: f64 = 0.12;
/// Jobs of one length end together, so patience gains nothing. Within this gap it is not tried on
/// large inputs.
const GOOD_GAP: f64 = 0.02;
/// With a time limit they go on for this share of what is left.
const SHARE_OF_TIME: f64 = 0.3;

/// What the constructions go by.
pub struct Guide<'a> {
    pub jobs: &'a Jobs,
    pub smith_order: &'a [u32],
    pub forecast: Forecast,
}

#[derive(Debug, Clone, Copy)]
enum Construction {
    Patient(Handicap),
    /// Starts whatever fits, but no job before most of its wait in the forecast is over.
    HoldBack,
    /// By length over weight.
    Insertion,
}

/// The most promising first.
const OPENINGS: [Construction; 6] = [
    Construction::Patient(Handicap { smith: 0.75, forecast: 0.0, patience: 0.25 }),
    Construction::Patient(Handicap { smith: 0.0, forecast: 1.15, patience: 0.02 }),
    Construction::Patient(Handicap { smith: 0.75, forecast: 0.0, patience: 0.07 }),
    Construction::Patient(Handicap { smith: 0.0, forecast: 1.15, patience: 0.3 }),
    Construction::HoldBack,
    Construction::Insertion,
];

/// Tries the openings, and then varies the handicap that did best.
pub fn try_constructions(guide: &Guide<'_>, best: &Incumbent<'_>, control: &Control) {
    let trials = (WORK / guide.jobs.effort().max(1)).clamp(FEWEST_TRIALS, MOST_TRIALS);
    let until = control.remaining().map(|left| control.elapsed() + SHARE_OF_TIME * left);
    let has_one_length = guide.jobs.length().windows(2).all(|pair| pair[0] == pair[1]);
    if has_one_length && trials == FEWEST_TRIALS && until.is_none() && best.gap() < GOOD_GAP {
        return;
    }
    let at_once = if until.is_some() { rayon::current_num_threads().min(trials) } else { 2 };
    let has_good_bound = matches!(guide.jobs.sharing(), Sharing::Resources(_));
    let mut rng = control.rng(u64::MAX);
    let mut leader: Option<(u128, Handicap)> = None;
    for tried in (0..).step_by(at_once) {
        let has_time = until.is_some_and(|until| control.elapsed() < until);
        let is_poor = has_good_bound && tried < OPENINGS.len() && best.gap() > POOR_GAP;
        if (tried >= trials && !has_time && !is_poor) || control.should_stop() || best.is_proved() {
            return;
        }
        let choose = |trial: usize| {
            let variation = || leader.map(|(_, it)| Construction::Patient(it.varied(&mut rng)));
            OPENINGS.get(trial).copied().or_else(variation)
        };
        let ways: Vec<_> = (tried..tried + at_once).filter_map(choose).collect();
        if ways.is_empty() {
            return;
        }
        let built: Vec<_> = ways.par_iter().map(|way| way.build(guide, control)).collect();
        for (way, start) in ways.into_iter().zip(built) {
            if let (Construction::Patient(handicap), Some(start)) = (way, &start) {
                let cost = guide.jobs.cost(start);
                leader = leader.filter(|&(least, _)| least < cost).or(Some((cost, handicap)));
            }
            best.offer(start, way.name());
        }
    }
}

impl Construction {
    fn name(self) -> &'static str {
        match self {
            Self::Patient(_) => "patient dispatch",
            Self::HoldBack => "holding back",
            Self::Insertion => "gap insertion",
        }
    }

    /// `None` if the work is stopped, or would take too long.
    fn build(self, guide: &Guide<'_>, control: &Control) -> Option<Vec<Time>> {
        let Guide { jobs, smith_order, forecast } = guide;
        match self {
            Self::Patient(handicap) => {
                patient_dispatch(jobs, forecast, handicap.of_jobs(jobs, forecast), control)
            }
            Self::HoldBack => hold_back(guide, control),
            Self::Insertion => insert_into_gaps(jobs, smith_order, control),
        }
    }
}

fn hold_back(guide: &Guide<'_>, control: &Control) -> Option<Vec<Time>> {
    const SHARE_OF_WAIT: f64 = 0.8;
    let (jobs, flow) = (guide.jobs, &guide.forecast.flow);
    let finish = |job: usize| jobs.release()[job] as f64 + flow[job];
    let mut order = guide.smith_order.to_vec();
    order.sort_by_cached_key(|&job| finish(job as usize).to_bits());
    let wait = |job: usize| (SHARE_OF_WAIT * (flow[job] - jobs.length()[job] as f64)) as Time;
    let holds: Vec<_> = (0..jobs.len()).map(|job| jobs.release()[job] + wait(job)).collect();
    let start = list_schedule(jobs, &order, &holds, control).ok()?;
    shift_left(jobs, &by_start(jobs, &start), control)
}
