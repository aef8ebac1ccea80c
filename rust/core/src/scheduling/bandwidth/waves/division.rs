//! Bundles divided into waves, and what that costs.

use rayon::prelude::*;

use super::bundles::{Bundles, PlayedWave};
use super::limits::Limits;
use super::room::Use;
use super::{End, Rules};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::{Aim, MAX_TIME, Moment, Score, Scored};
use crate::weights::power_of_two;

/// An end may miss the deadline by this part, which is rounding.
const ROUNDING: f64 = 1e-10;

#[derive(Debug, Clone, Default)]
pub struct Wave {
    pub members: Vec<u32>,
    pub played: PlayedWave,
    pub used: Use,
    /// The steps that the local search has spent on it.
    pub spent: u64,
}

/// Each job's wave and times.
pub struct Assignment {
    pub wave: Vec<u32>,
    pub start: Vec<f64>,
    pub finish: Vec<f64>,
}

#[derive(Clone)]
pub struct Division<'a> {
    pub aim: Aim<'a>,
    bundles: &'a Bundles<'a>,
    pub limits: &'a Limits<'a>,
    /// An empty wave counts for nothing.
    pub waves: Vec<Wave>,
    pub most_waves: usize,
    start: f64,
    wait: f64,
    /// Whether the waits are left out of the end that the deadline applies to.
    plus_waits: bool,
}

impl<'a> Division<'a> {
    /// All bundles in one wave, which `played` so, though it may break the limits.
    pub fn of_one_wave(
        aim: Aim<'a>,
        bundles: &'a Bundles<'a>,
        limits: &'a Limits<'a>,
        played: PlayedWave,
        rules: Rules,
    ) -> Self {
        let members: Vec<u32> = (0..bundles.len() as u32).collect();
        let waves = vec![Wave { used: limits.room.use_of(&members), members, played, spent: 0 }];
        let Rules { most_waves, start, wait, end } = rules;
        let plus_waits = matches!(end, End::NearOneWave { plus_waits: true, .. });
        let mut division =
            Self { aim, bundles, limits, waves, most_waves, start, wait, plus_waits };
        division.set_deadline(end);
        division
    }

    /// A leeway is over the end of these waves.
    pub fn set_deadline(&mut self, end: End) {
        let deadline = match end {
            End::By(time) => time,
            End::NearOneWave { leeway, .. } => self.cost_and_end().1 * (1.0 + leeway),
        };
        let deadline = self.aim.jobs.grid().deadline(Moment::Real(deadline * (1.0 + ROUNDING)));
        self.aim = self.aim.with_deadline(deadline);
    }

    pub fn keeps_limits(&self) -> bool {
        self.waves.iter().all(|wave| self.limits.may_share_a_wave(&wave.members))
            && self.limits.have_room_for(self.waves.iter().map(|wave| &wave.used))
    }

    /// Another division under the same rules.
    pub fn with_waves(&self, members: Vec<Vec<u32>>, control: &Control) -> Result<Self> {
        let waves = members.into_par_iter().map(|members| self.wave_of(members, control));
        Ok(Self { waves: waves.collect::<Result<_>>()?, ..*self })
    }

    /// How long all the waits may take, if the waves themselves take `length`.
    pub fn time_for_waits(&self, length: f64) -> f64 {
        let deadline = self.aim.deadline as f64 * power_of_two(self.aim.jobs.grid().exponent());
        if self.plus_waits { f64::INFINITY } else { (deadline - self.start - length).max(0.0) }
    }

    pub fn cost_and_end(&self) -> (f64, f64) {
        let (mut cost, mut end, mut waits) = (0.0, 0.0, 0.0);
        for (number, (wave, start)) in self.starts().enumerate() {
            cost += wave.played.sum_of_finishes + start * wave.played.finishes.len() as f64;
            (end, waits) = (start + wave.played.length, number as f64 * self.wait);
        }
        (cost, if self.plus_waits { end - waits } else { end })
    }

    pub fn score(&self) -> Score {
        let (jobs, (cost, end)) = (self.aim.jobs, self.cost_and_end());
        let end = jobs.grid().down(end);
        let cost = (cost * power_of_two(-jobs.cost_exponent())) as u128;
        self.aim.score_of_totals(cost, cost, end.min(MAX_TIME + 1))
    }

    pub fn scored(self) -> Scored<Self> {
        Scored { score: self.score(), plan: self }
    }

    pub fn assignment(&self) -> Assignment {
        let count = self.bundles.job_count();
        let mut table =
            Assignment { wave: vec![0; count], start: vec![0.0; count], finish: vec![0.0; count] };
        for (number, (wave, start)) in self.starts().enumerate() {
            for &(job, finish) in &wave.played.finishes {
                let job = job as usize;
                (table.wave[job], table.start[job]) = (number as u32, start);
                table.finish[job] = start + finish;
            }
        }
        table
    }

    pub fn wave_of(&self, members: Vec<u32>, control: &Control) -> Result<Wave> {
        let (played, used) =
            (self.bundles.play(&members, control)?, self.limits.room.use_of(&members));
        Ok(Wave { members, played, used, spent: 0 })
    }

    /// The waves that are not empty, and when each starts.
    fn starts(&self) -> impl Iterator<Item = (&Wave, f64)> {
        let used = self.waves.iter().filter(|wave| !wave.members.is_empty());
        used.scan(self.start, |next: &mut f64, wave| {
            let start = *next;
            *next = start + wave.played.length + self.wait;
            Some((wave, start))
        })
    }
}
