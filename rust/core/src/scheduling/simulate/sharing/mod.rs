//! The execution in which running jobs share bandwidth.

mod burst;
mod calendar;
mod fair_shares;
mod shared_bandwidth;
#[cfg(test)]
mod tests;

pub use self::burst::Routes;
pub use self::calendar::Calendar;
pub use self::fair_shares::FairShares;
pub use self::shared_bandwidth::SharedBandwidth;
