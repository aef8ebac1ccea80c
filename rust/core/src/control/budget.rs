//! How much work a solver may do.
//!
//! A search goes through a fixed sequence of rounds, and the budget only says how far it gets. So
//! more budget never gives a worse answer. A *step* is a few dozen nanoseconds of work.

use super::Control;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Budget {
    /// The first round, whose size depends on the input alone.
    Default,
    /// As many whole rounds as fit, each twice as long as the one before.
    Steps(u64),
    /// The first round as far as the time lasts, and then one that takes all the time that is left.
    Seconds(f64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Round {
    /// So many times the work of the first round.
    Scaled(u64),
    RestOfTime,
}

/// What one phase of a round may spend.
#[derive(Debug, Clone, Copy)]
pub enum Allowance {
    Steps(u64),
    Seconds { from: f64, span: f64 },
}

impl Budget {
    /// The rounds that this budget pays for, if the first takes `first_steps`.
    pub fn rounds(self, first_steps: u64) -> Vec<Round> {
        match self {
            Self::Default => vec![Round::Scaled(1)],
            Self::Seconds(_) => vec![Round::Scaled(1), Round::RestOfTime],
            Self::Steps(steps) => {
                let count = (steps / first_steps.max(1)).saturating_add(1).ilog2();
                (0..count).map(|round| Round::Scaled(1 << round)).collect()
            }
        }
    }
}

impl Round {
    /// For a phase that takes `steps` in the first round, or else a `share` of the time left.
    pub fn allowance(self, steps: u64, share: f64, control: &Control) -> Allowance {
        match self {
            Self::Scaled(scale) => Allowance::Steps(steps.saturating_mul(scale)),
            Self::RestOfTime => Allowance::Seconds {
                from: control.elapsed(),
                span: share * control.remaining().unwrap_or(0.0),
            },
        }
    }
}

impl Allowance {
    const STEPS_PER_SECOND: f64 = 3e7;

    /// The share that is used up once `steps` have been taken. At 1 the phase is over.
    pub fn spent(self, steps: u64, control: &Control) -> f64 {
        let (used, whole) = match self {
            Self::Steps(allowed) => (steps as f64, allowed as f64),
            Self::Seconds { from, span } => (control.elapsed() - from, span),
        };
        if used < whole { used / whole } else { 1.0 }
    }

    /// Roughly how many steps it pays for.
    pub fn steps(self) -> u64 {
        match self {
            Self::Steps(steps) => steps,
            Self::Seconds { span, .. } => (span * Self::STEPS_PER_SECOND) as u64,
        }
    }

    /// Its first `share`.
    pub fn part(self, share: f64) -> Self {
        match self {
            Self::Steps(steps) => Self::Steps((share * steps as f64) as u64),
            Self::Seconds { from, span } => Self::Seconds { from, span: share * span },
        }
    }

    pub fn is_timed(self) -> bool {
        matches!(self, Self::Seconds { .. })
    }

    /// How many searches to run side by side. Only a timed result may depend on the thread count.
    pub fn workers(self, if_counted: usize) -> usize {
        if self.is_timed() { rayon::current_num_threads() } else { if_counted }
    }
}

impl Control {
    /// Seconds until the time limit, even if the work is not sized to it.
    pub fn time_left(&self) -> Option<f64> {
        self.sized(true).remaining()
    }

    /// The most steps that a piece of work may take, if a cautious guess says so many `per_second`.
    /// At default effort it is the `fixed` amount, unless the time limit leaves no hope for that.
    pub fn affordable(&self, fixed: f64, per_second: f64) -> f64 {
        let hope = 8.0 * rayon::current_num_threads() as f64;
        match (self.remaining(), self.time_left()) {
            (Some(left), _) => left * per_second,
            (None, Some(left)) => fixed.min(hope * left * per_second),
            (None, None) => fixed,
        }
    }
}
