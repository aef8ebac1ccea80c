//! Bundles divided into waves: what that costs, and the local search that improves it.

use fastrand::Rng;

use super::bundles::{Bundles, Played};
use super::{End, Rules};
use crate::control::Control;
use crate::error::Result;

/// An end may miss the deadline by this part, which is rounding.
const ROUNDING: f64 = 1e-10;
/// A bundle moves to a wave that is at most so far away.
const FURTHEST_MOVE: usize = 3;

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
struct Wave {
    members: Vec<u32>,
    played: Played,
}

/// Each job's wave and times.
pub struct Timetable {
    pub wave: Vec<u32>,
    pub start: Vec<f64>,
    pub finish: Vec<f64>,
}

pub struct Division<'a> {
    bundles: &'a Bundles<'a>,
    /// An empty wave is only room for the search, and takes no wait.
    waves: Vec<Wave>,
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
        let mut waves = vec![Wave { members, played }];
        waves.resize_with(rules.most_waves.min(bundles.len()).max(1), Wave::default);
        Self { bundles, waves, wait: rules.wait, deadline, plus_waits }
    }

    /// Another division under the same rules.
    pub fn with_waves(&self, members: Vec<Vec<u32>>, control: &Control) -> Result<Self> {
        let waves = members.into_iter().map(|members| self.wave_of(members, control));
        let mut waves = waves.collect::<Result<Vec<_>>>()?;
        waves.resize_with(self.waves.len(), Wave::default);
        Ok(Self { waves, ..*self })
    }

    /// How long all the waits may take, if the waves themselves take `length`.
    pub fn time_for_waits(&self, length: f64) -> f64 {
        if self.plus_waits { f64::INFINITY } else { (self.deadline - length).max(0.0) }
    }

    pub fn score(&self) -> Score {
        let (mut cost, mut end, mut waits) = (0.0, 0.0, 0.0);
        for (number, (wave, start)) in self.starts().enumerate() {
            cost += wave.played.sum_of_finishes + start * wave.played.jobs as f64;
            (end, waits) = (start + wave.played.length, number as f64 * self.wait);
        }
        let deadline = self.deadline + if self.plus_waits { waits } else { 0.0 };
        Score { lateness: (end - deadline * (1.0 + ROUNDING)).max(0.0), cost }
    }

    pub fn timetable(&self) -> Result<Timetable> {
        let count = self.bundles.job_count();
        let mut table =
            Timetable { wave: vec![0; count], start: vec![0.0; count], finish: vec![0.0; count] };
        for (number, (wave, start)) in self.starts().enumerate() {
            self.bundles.play(&wave.members, &Control::default(), |job, finish| {
                let job = job as usize;
                (table.wave[job], table.start[job]) = (number as u32, start);
                table.finish[job] = start + finish;
            })?;
        }
        Ok(table)
    }

    /// Moves and swaps random bundles between nearby waves, and keeps what is no worse, until
    /// `is_done` with so many steps. Each wave gets an equal share of the steps. Most moves are thus
    /// tried on waves of a few large jobs, which are quick to play and hard to fill evenly.
    /// There must be room for two waves.
    pub fn improve(
        &mut self,
        is_done: impl Fn(Score, u64) -> bool,
        rng: &mut Rng,
        control: &Control,
    ) {
        let (mut spent, mut steps) = (vec![0; self.waves.len()], 0);
        let mut score = self.score();
        while !is_done(score, steps) && !control.should_stop() {
            let used = (0..spent.len()).filter(|&at| !self.waves[at].members.is_empty());
            let Some(here) = used.min_by_key(|&at| spent[at] + self.waves[at].played.steps) else {
                return;
            };
            let nearby =
                here.saturating_sub(FURTHEST_MOVE)..(here + FURTHEST_MOVE).min(spent.len() - 1);
            let drawn = rng.usize(nearby);
            let there = drawn + usize::from(drawn >= here);
            let Ok(changed) = self.exchanged([here, there], rng, control) else { return };
            let work = changed.iter().map(|wave| wave.played.steps).sum::<u64>();
            spent[here] += work;
            steps += work + spent.len() as u64;
            let previous = self.replace([here, there], changed);
            if self.score() <= score {
                score = self.score();
            } else {
                self.replace([here, there], previous);
            }
        }
    }

    /// Two waves, after one or both have given the other a bundle. The first is not empty.
    fn exchanged(&self, at: [usize; 2], rng: &mut Rng, control: &Control) -> Result<[Wave; 2]> {
        let [mut first, mut second] = at.map(|at| self.waves[at].members.clone());
        let kind = if second.is_empty() { 0 } else { rng.u8(..4) };
        let mut take = |from: &mut Vec<u32>| from.swap_remove(rng.usize(..from.len()));
        let given = (kind != 1).then(|| take(&mut first));
        first.extend((kind != 0).then(|| take(&mut second)));
        second.extend(given);
        Ok([self.wave_of(first, control)?, self.wave_of(second, control)?])
    }

    fn replace(&mut self, at: [usize; 2], [first, second]: [Wave; 2]) -> [Wave; 2] {
        let first = std::mem::replace(&mut self.waves[at[0]], first);
        [first, std::mem::replace(&mut self.waves[at[1]], second)]
    }

    fn wave_of(&self, members: Vec<u32>, control: &Control) -> Result<Wave> {
        Ok(Wave { played: self.bundles.play(&members, control, |_, _| {})?, members })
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
