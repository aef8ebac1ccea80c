//! The first bound and the first construction for groups.

use super::search::Search;
use crate::error::Result;
use crate::scheduling::bound::{GroupForecast, GroupLoads, Relaxation, split_among_groups};
use crate::scheduling::model::Groups;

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

        let parameters = &self.parameters.bound;
        let split =
            self.construct_beside(|control| split_among_groups(&loads, parameters, control));
        if let Some(((bound, by_split), forecast)) = split.zip(self.group_forecast.as_mut()) {
            self.best.raise_bound(bound);
            forecast.by_split = by_split;
        }
        Ok(())
    }
}
