//! The user's lengths and releases, on the integer grid that the algorithms use.

use super::Moment;
use crate::error::{Error, Result};
use crate::lists::in_order;
use crate::weights::power_of_two;

pub type Time = u64;

/// No schedule runs past this, so the sum of two times fits in 63 bits.
pub const MAX_TIME: Time = 1 << 62;
/// A grid for floats ends below 2 to this power, so every time on it is an exact float.
const FLOAT_BITS: i32 = 52;
/// A grid for floats has room for each job to take so many times its length. That is enough for SG
/// on transfers, which then needs no grid of its own.
const USUAL_STRETCH: u64 = 3;

/// A column of times as the user gives or gets it.
#[derive(Debug, Clone, PartialEq)]
pub enum Times {
    Whole(Vec<i64>),
    Real(Vec<f64>),
}

/// Float times exactly as the user gave them.
#[derive(Debug, Clone)]
pub struct RealTimes {
    pub length: Vec<f64>,
    pub release: Vec<f64>,
}

/// Lengths and releases in ticks of `2^exponent`. Integers are kept as they are.
///
/// Floats are rounded up. A start on the grid is an exact float, and so is its rounded-up finish;
/// as float addition is monotone, `start + length` cannot pass that finish.
#[derive(Debug, Clone)]
pub struct Grid {
    length: Vec<Time>,
    release: Vec<Time>,
    exponent: i32,
    real: Option<RealTimes>,
}

impl Grid {
    /// Fails if the jobs, run one by one after the last release, would overflow.
    pub fn whole(length: Vec<Time>, release: Vec<Time>) -> Result<Self> {
        let release = zeros_like(&release).unwrap_or(release);
        let grid = Self { length, release, exponent: 0, real: None };
        grid.with_room_for(1)?;
        Ok(grid)
    }

    /// Takes values that are 0 or between 1e-100 and 1e100.
    pub fn real(times: RealTimes) -> Self {
        Self::fitted(times, USUAL_STRETCH)
    }

    fn fitted(times: RealTimes, stretch: u64) -> Self {
        let last_release = times.release.iter().copied().fold(0.0, f64::max);
        let horizon = last_release + stretch as f64 * times.length.iter().sum::<f64>();
        let exponent = if horizon > 0.0 { horizon.log2().ceil() as i32 - FLOAT_BITS } else { 0 };
        let scale = power_of_two(-exponent);
        let up = |values: &[f64]| values.iter().map(|time| (time * scale).ceil() as Time).collect();
        Self { length: up(&times.length), release: up(&times.release), exponent, real: Some(times) }
    }

    /// A coarser grid, if this one has no room for jobs that take `stretch` times their length.
    pub fn with_room_for(&self, stretch: u64) -> Result<Option<Self>> {
        let fits = |grid: &Self| {
            let limit = if grid.real.is_some() { 2 << FLOAT_BITS } else { MAX_TIME };
            let total: u128 = grid.length.iter().map(|&length| u128::from(length)).sum();
            let last_release = u128::from(grid.release.iter().copied().max().unwrap_or(0));
            total.saturating_mul(stretch.into()).saturating_add(last_release) <= u128::from(limit)
        };
        if fits(self) {
            return Ok(None);
        }
        let coarser = self.real.clone().map(|times| Self::fitted(times, stretch));
        coarser.filter(fits).map(Some).ok_or_else(|| self.overflow(stretch))
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        let real = self.real.as_ref().map(|real| RealTimes {
            length: in_order(&real.length, order),
            release: in_order(&real.release, order),
        });
        let release = zeros_like(&self.release).unwrap_or_else(|| in_order(&self.release, order));
        Self { length: in_order(&self.length, order), release, real, ..*self }
    }

    fn overflow(&self, stretch: u64) -> Error {
        let columns = [("length", &self.length), ("release", &self.release)];
        let cells = columns.iter().flat_map(|&(name, column)| {
            column.iter().enumerate().map(move |(job, &time)| (time, name, job))
        });
        let (time, name, job) = cells.max().unwrap_or_default();
        let time = time as f64 * power_of_two(self.exponent);
        let factor = if stretch == 1 { String::new() } else { format!("{stretch} times ") };
        let remedy = if stretch == 1 { "give floats" } else { "a smaller beta" };
        Error::Input(format!(
            "times would overflow: the last release plus {factor}the total length is too large \
             ({name}[{job}] is {time:e}); use a coarser unit, or {remedy}"
        ))
    }

    #[inline]
    pub fn length(&self) -> &[Time] {
        &self.length
    }

    #[inline]
    pub fn release(&self) -> &[Time] {
        &self.release
    }

    pub fn exponent(&self) -> i32 {
        self.exponent
    }

    /// The times as given, if they were floats.
    pub fn real_times(&self) -> Option<&RealTimes> {
        self.real.as_ref()
    }

    /// A length rounded down, for bounds.
    #[inline]
    pub fn length_below(&self, job: usize) -> Time {
        self.real.as_ref().map_or(self.length[job], |real| self.down(real.length[job]))
    }

    /// A release rounded down, for bounds.
    #[inline]
    pub fn release_below(&self, job: usize) -> Time {
        self.real.as_ref().map_or(self.release[job], |real| self.down(real.release[job]))
    }

    /// The first release, rounded down. If releases are timestamps, a float cannot tell nearby times
    /// apart. So floats and tolerances are applied to times that count from here.
    pub fn origin(&self) -> Time {
        (0..self.release.len()).map(|job| self.release_below(job)).min().unwrap_or(0)
    }

    /// A time in the user's units, rounded down to the grid.
    #[inline]
    pub fn down(&self, time: f64) -> Time {
        (time * power_of_two(-self.exponent)) as Time
    }

    /// A time in the user's units, rounded up to the grid.
    #[inline]
    pub fn up(&self, time: f64) -> Time {
        (time * power_of_two(-self.exponent)).ceil() as Time
    }

    /// A deadline of the user's on the grid, rounded down.
    pub fn deadline(&self, time: Moment) -> Time {
        let ticks = match time {
            Moment::Whole(time) if self.real.is_none() => time,
            _ => self.down(time.approximate()),
        };
        ticks.min(MAX_TIME)
    }

    pub fn user_times(&self, start: &[Time]) -> Times {
        let jobs = start.iter().zip(&self.length).enumerate();
        match &self.real {
            None => Times::Whole(
                jobs.map(|(job, (&at, &length))| if length == 0 { self.release[job] } else { at })
                    .map(|at| at as i64)
                    .collect(),
            ),
            Some(real) => Times::Real(
                jobs.map(|(job, (&at, &length))| match length {
                    0 => real.release[job],
                    _ => at as f64 * power_of_two(self.exponent),
                })
                .collect(),
            ),
        }
    }
}

/// A fresh copy of a column that is all zeros. It takes no memory, since its pages are never written.
fn zeros_like(column: &[Time]) -> Option<Vec<Time>> {
    column.iter().all(|&time| time == 0).then(|| vec![0; column.len()])
}
