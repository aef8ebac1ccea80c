//! All that decides which plan [`overlap`](super::overlap()) builds.

use fastrand::Rng;

/// Gains and costs are counted against the gain of using a link that would be idle, which is 1.
#[derive(Debug, Clone)]
pub struct Recipe {
    /// A link's time is worth its remaining work to this power.
    pub favor: f64,
    /// The cost of taking bandwidth from a running job.
    pub crowding: f64,
    /// The gain from doing so, for each factor of e by which the new job is the more urgent one.
    pub overtaking: f64,
    /// The cost of going before the first in a link's queue, for each unit between their keys.
    pub patience: f64,
    /// How much that distance counts in the choice among the jobs that are worth starting.
    pub order: f64,
    /// A link that has found such a job looks at no more than so many.
    pub looks: f64,
    /// The time that the plan tries to end by, from the first release. It may be infinite.
    pub due: f64,
    /// The extra gain from using a link that has no slack before then.
    pub urgency: f64,
    /// That gain falls by a factor of e for each such part of the time left that is slack.
    pub caution: f64,
    /// A job moves up if it would start less than so many times its length before the due time.
    pub head_start: f64,
    /// A link without slack keeps data in flow for so many gaps between the openings of its slots.
    pub reach: f64,
    /// A job that is started to that end lasts at least so many gaps.
    pub cover: f64,
    /// How far a key goes by the second estimate of the job's wait, and not the first.
    pub blend: f64,
    /// How far it also goes by length over weight.
    pub smith: f64,
    /// What is added to each job's key. Empty for nothing.
    pub nudges: Vec<f32>,
}

impl Recipe {
    /// The settings that did best over many kinds of input, the most promising first.
    pub fn standard(due: f64) -> Vec<Self> {
        let balanced = Self {
            favor: 1.2,
            crowding: 3.0,
            overtaking: 3.0,
            patience: 2.5,
            order: 1.5,
            looks: 8.0,
            due: 1.005 * due,
            urgency: 5.0,
            caution: 0.025,
            head_start: 1.3,
            reach: 0.4,
            cover: 2.0,
            blend: 0.75,
            smith: 0.15,
            nudges: Vec::new(),
        };
        let patient =
            Self { crowding: 5.0, overtaking: 0.7, patience: 1.3, smith: 0.75, ..balanced.clone() };
        let prompt =
            Self { due, urgency: 12.0, head_start: 3.0, reach: 1.0, cover: 3.0, ..patient.clone() };
        let hasty = Self {
            crowding: 1.0,
            patience: 0.3,
            urgency: 50.0,
            head_start: 6.0,
            reach: 2.0,
            cover: 8.0,
            ..prompt.clone()
        };
        if due.is_finite() {
            vec![balanced, prompt, patient, hasty]
        } else {
            vec![patient, balanced]
        }
    }

    /// The same, with a few settings changed.
    pub fn varied(&self, rng: &mut Rng) -> Self {
        let mut step =
            |size: f64| if rng.u8(..3) == 0 { size * (2.0 * rng.f64() - 1.0) } else { 0.0 };
        let mut scaled = |value: f64, least, most| f64::clamp(value * step(0.9).exp(), least, most);
        Self {
            favor: scaled(self.favor, 0.2, 8.0),
            crowding: scaled(self.crowding, 0.02, 50.0),
            overtaking: scaled(self.overtaking, 0.02, 50.0),
            patience: scaled(self.patience, 0.01, 50.0),
            order: scaled(self.order, 0.05, 200.0),
            looks: scaled(self.looks, 1.0, 24.0),
            reach: scaled(self.reach, 0.05, 10.0),
            cover: scaled(self.cover, 0.5, 100.0),
            urgency: scaled(self.urgency, 0.2, 1000.0),
            caution: scaled(self.caution, 0.002, 0.5),
            head_start: scaled(self.head_start + 0.5, 0.5, 100.0) - 0.5,
            due: self.due * (step(0.015) + step(0.06) * step(1.0)).exp(),
            blend: (self.blend + step(0.4)).clamp(0.0, 1.2),
            smith: (self.smith + step(0.4)).clamp(-0.5, 2.0),
            nudges: self.nudges.clone(),
        }
    }

    /// The same, with a job or two moved in the order.
    pub fn nudged(&self, jobs: usize, rng: &mut Rng) -> Self {
        let mut recipe = self.clone();
        recipe.nudges.resize(jobs, 0.0);
        for _ in 0..rng.usize(1..=2) {
            let size = (4.0 * rng.f32() - 2.5).exp();
            let nudge = &mut recipe.nudges[rng.usize(..jobs)];
            *nudge = 0.5 * *nudge + if rng.bool() { size } else { -size };
        }
        recipe
    }
}
