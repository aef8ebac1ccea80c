//! The steps of a solve that differ for groups.

use super::search::Search;
use crate::control::Allowance;
use crate::error::Result;
use crate::scheduling::bound::{GroupForecast, GroupLoads, Relaxation, split_among_groups};
use crate::scheduling::improve::groups::improve_groups;
use crate::scheduling::model::{Groups, Schedule};

impl Search<'_> {
    /// The order of the groups comes first, since every construction needs it. Then the stronger
    /// bound is computed on one core, and the most promising construction on another.
    pub fn order_bound_and_construct(&mut self, groups: &Groups) -> Result<()> {
        self.control.checkpoint()?;
        let relaxation = Relaxation::new(self.aim.jobs, &self.control)?;
        let loads = GroupLoads::new(&relaxation, groups);
        let (forecast, bound) = GroupForecast::new(&relaxation, &loads, &self.control)?;
        self.best.raise_bound(bound);
        self.group_forecast = Some(forecast);

        let first: Vec<_> = self.portfolio.next().into_iter().collect();
        let (scores, split) = rayon::join(
            || self.build(&first),
            || split_among_groups(&loads, &self.parameters.bound, &self.control),
        );
        self.portfolio.record(&scores);
        if let Some(((bound, by_split), forecast)) = split.zip(self.group_forecast.as_mut()) {
            self.best.raise_bound(bound);
            forecast.by_split = by_split;
        }
        Ok(())
    }

    /// It runs even if the cost is proved least, since single jobs may still finish sooner.
    pub fn improve_groups(&self, groups: &Groups, allowance: Allowance, stream: u64) {
        if self.control.should_stop() {
            return;
        }
        let (from, control) = (self.best.schedule(), self.control.stream(stream));
        let report = |schedule: &Schedule| {
            self.best.offer_improvement(schedule);
            self.best.is_proved()
        };
        improve_groups(
            self.aim,
            groups,
            from,
            &self.parameters.groups,
            allowance,
            &control,
            &report,
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::control::{Budget, Control};
    use crate::scheduling::model::{Aim, Time, Times};
    use crate::scheduling::solve::{FinishBy, schedule};
    use crate::testing::Shape;

    #[test]
    fn more_steps_never_give_groups_a_higher_cost() {
        let mut gains = 0;
        for seed in 0..4 {
            let of_job = (0..30).map(|job| job % 8).collect();
            let jobs = Shape { jobs: 30, ..Shape::default() }.jobs(seed).with_groups(Some(of_job));
            let costs = [0, 600_000, 1_800_000].map(|steps| {
                let control = Control::within(Budget::Steps(steps), seed);
                let solution = schedule(&jobs, FinishBy::Whenever, &control).unwrap();
                let Times::Whole(start) = solution.start else { unreachable!() };
                Aim::new(&jobs).evaluate(start.iter().map(|&at| at as Time).collect()).score.cost
            });
            assert!(costs.is_sorted_by(|less, more| less >= more), "seed {seed}: {costs:?}");
            gains += usize::from(costs[2] < costs[0]);
        }
        assert!(gains > 1);
    }
}
