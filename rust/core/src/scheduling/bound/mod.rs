//! Proved lower bounds.

mod cliques;
mod demand;
mod groups;
mod makespan;
mod relaxation;
mod split;

pub use self::groups::{GroupForecast, GroupLoads, primal_dual_order, split_among_groups};
pub use self::makespan::makespan_bound;
pub use self::relaxation::Relaxation;
pub use self::split::Forecast;

use self::split::split_weight_bound;
use crate::control::Control;
use crate::scheduling::model::{Aim, Objective};

pub struct Bound {
    /// In cost units.
    pub cost: u128,
    pub forecast: Option<Forecast>,
}

/// A bound on the aim's cost, whatever the deadline. When time runs out it is only weaker, or
/// `None` if there was none to begin.
pub fn lower_bound(aim: Aim<'_>, control: &Control) -> Option<Bound> {
    control.checkpoint().ok()?;
    let relaxation = Relaxation::new(aim.jobs, control).ok()?;
    match aim.objective {
        Objective::Jobs => {
            let (cost, forecast) = split_weight_bound(&relaxation, control)?;
            Some(Bound { cost, forecast: Some(forecast) })
        }
        Objective::Groups(groups) => {
            let cost = groups::group_bound(&relaxation, groups, control)?;
            Some(Bound { cost, forecast: None })
        }
        Objective::Makespan(_) => {
            Some(Bound { cost: aim.cost_at(makespan_bound(&relaxation)), forecast: None })
        }
    }
}
