//! Bundles divided into waves, and what that costs.

use rayon::prelude::*;

use super::bundles::{Bundles, Played};
use super::{End, Rules};
use crate::control::Control;
use crate::error::Result;

/// An end may miss the deadline by this part, which is rounding.
const ROUNDING: f64 = 1e-10;

/// Less is better, and ending in time comes first.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Score {
    lateness: f64,
    pub cost: f64,
}

impl Score {
    pub fn is_late(self) -> bool {
        self.lateness > 0.0
    }
}

#[derive(Debug, Clone, Default)]
pub struct Wave {
    pub members: Vec<u32>,
    pub played: Played,
    /// The steps that the local search has spent on it.
    pub spent: u64,
}

/// Each job's wave and times.
pub struct Timetable {
    pub wave: Vec<u32>,
    pub start: Vec<f64>,
    pub finish: Vec<f64>,
}

#[derive(Clone)]
pub struct Division<'a> {
    bundles: &'a Bundles<'a>,
    /// An empty wave counts for nothing.
    pub waves: Vec<Wave>,
    pub most_waves: usize,
    wait: f64,
    deadline: f64,
    /// Whether each wait puts the deadline off.
    plus_waits: bool,
}

impl<'a> Division<'a> {
    pub fn of_one_wave(
        bundles: &'a Bundles<'a>,
        members: Vec<u32>,
        played: Played,
        rules: Rules,
    ) -> Self {
        let (deadline, plus_waits) = match rules.end {
            End::By(time) => (time, false),
            End::NearOneWave { leeway, plus_waits } => (played.length * (1.0 + leeway), plus_waits),
        };
        let waves = vec![Wave { members, played, spent: 0 }];
        Self {
            bundles,
            waves,
            most_waves: rules.most_waves,
            wait: rules.wait,
            deadline,
            plus_waits,
        }
    }

    /// Another division under the same rules.
    pub fn with_waves(&self, members: Vec<Vec<u32>>, control: &Control) -> Result<Self> {
        let waves = members.into_par_iter().map(|members| self.wave_of(members, control));
        Ok(Self { waves: waves.collect::<Result<_>>()?, ..*self })
    }

    /// How long all the waits may take, if the waves themselves take `length`.
    pub fn time_for_waits(&self, length: f64) -> f64 {
        if self.plus_waits { f64::INFINITY } else { (self.deadline - length).max(0.0) }
    }

    pub fn score(&self) -> Score {
        let (mut cost, mut end, mut waits) = (0.0, 0.0, 0.0);
        for (number, (wave, start)) in self.starts().enumerate() {
            cost += wave.played.sum_of_finishes + start * wave.played.finishes.len() as f64;
            (end, waits) = (start + wave.played.length, number as f64 * self.wait);
        }
        let deadline = self.deadline + if self.plus_waits { waits } else { 0.0 };
        Score { lateness: (end - deadline * (1.0 + ROUNDING)).max(0.0), cost }
    }

    pub fn timetable(&self) -> Timetable {
        let count = self.bundles.job_count();
        let mut table =
            Timetable { wave: vec![0; count], start: vec![0.0; count], finish: vec![0.0; count] };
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
        Ok(Wave { played: self.bundles.play(&members, control)?, members, spent: 0 })
    }

    /// The waves that are not empty, and when each starts.
    fn starts(&self) -> impl Iterator<Item = (&Wave, f64)> {
        let used = self.waves.iter().filter(|wave| !wave.members.is_empty());
        used.scan(0.0, |next: &mut f64, wave| {
            let start = *next;
            *next = start + wave.played.length + self.wait;
            Some((wave, start))
        })
    }
}
