//! A good order of groups, and a lower bound on the weighted sum of their last finishes.

mod loads;
mod primal_dual;

pub use self::loads::GroupLoads;
pub use self::primal_dual::primal_dual_order;

use super::Relaxation;
use super::demand::Demand;
use super::split::{Forecast, split_weight_bound};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::{Bottlenecks, Groups};

/// When each group would finish if a job did not need its machines at the same time. Times count
/// from the first release.
pub struct GroupForecast {
    /// In the primal-dual order, without releases. They rise along that order.
    pub by_order: Vec<f64>,
    /// In the schedules of the split-weight bound, with releases. Empty until that is computed.
    pub by_split: Vec<f64>,
    /// Each job's busiest machine.
    pub bottlenecks: Bottlenecks,
}

impl GroupForecast {
    /// Returns the primal-dual bound too.
    pub fn new(
        relaxation: &Relaxation<'_>,
        loads: &GroupLoads<'_>,
        control: &Control,
    ) -> Result<(Self, u128)> {
        let order = primal_dual_order(loads, control)?;
        let (mut clocks, mut latest) = (vec![0.0; loads.slots().len()], 0.0_f64);
        let mut by_order = vec![0.0; order.groups.len()];
        for &group in &order.groups {
            latest = latest.next_up();
            for (machine, work) in loads.of_group(group) {
                let clock = &mut clocks[machine as usize];
                *clock += work as f64 / f64::from(loads.slots()[machine as usize]);
                latest = latest.max(*clock);
            }
            by_order[group as usize] = latest;
        }
        let busiest = |machines: &[u32]| {
            machines.iter().copied().max_by_key(|&machine| clocks[machine as usize].to_bits())
        };
        let bottlenecks = Bottlenecks::new(clocks.len(), relaxation.needs.iter().map(busiest));
        Ok((Self { by_order, by_split: Vec::new(), bottlenecks }, order.lower_bound))
    }
}

/// The split-weight bound, and [`GroupForecast::by_split`].
pub fn split_among_groups(loads: &GroupLoads<'_>, control: &Control) -> Option<(u128, Vec<f64>)> {
    let (bound, Forecast { flow, .. }) = split_weight_bound(loads, control)?;
    let finish = |(group, &flow)| (loads.head(group) - loads.origin()) as f64 + f64::from(flow);
    Some((bound, flow.iter().enumerate().map(finish).collect()))
}

/// The better of both bounds.
pub fn group_bound(
    relaxation: &Relaxation<'_>,
    groups: &Groups,
    control: &Control,
) -> Option<u128> {
    let loads = GroupLoads::new(relaxation, groups);
    let by_order = primal_dual_order(&loads, control).ok()?.lower_bound;
    Some(split_weight_bound(&loads, control).map_or(0, |split| split.0).max(by_order))
}
