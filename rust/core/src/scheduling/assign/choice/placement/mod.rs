//! Choosing each item's nodes so that their loads are even, under rules on what may go where.
//!
//! The work that each node sends and receives is evened, since the busiest node decides when all
//! ends. With [`Copies`], uneven numbers of them have a price too, since a cluster's balancer moves
//! data a second time to even them. So large items mostly go by the load, and small ones by the numbers.
//!
//! The largest item is placed first, and moves and swaps even the loads further. It is a heuristic:
//! under tight limits it can leave an item without a node although there is a way to place all.

mod annealing;
mod arrivals;
mod copies;
mod estimate;
mod evening;
mod layout;

pub(super) use self::annealing::{Heat, Judge, anneal};
pub use self::copies::{Copies, Held};
pub(super) use self::layout::Layout;

use super::{Candidates, Ends, Room};
use crate::control::Control;
use crate::error::Result;

/// The work of all passes, in pairs of an item and a node. Many items even the loads in few passes.
const WORK: usize = 5_000_000;
const FEWEST_PASSES: usize = 2;
const MOST_PASSES: usize = 7;
/// The nodes that one pass may look at.
const LOOKS: usize = 30_000_000;

#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// The work that it has besides the items.
    pub load: f64,
    /// The time that it takes for a unit of work.
    pub pace: f64,
}

#[derive(Debug, Clone)]
pub struct Items<'a> {
    /// An item may have no target at all.
    pub candidates: &'a Candidates,
    /// What each item adds to the loads of its two links.
    pub work: Vec<f64>,
    pub links: Vec<Link>,
    pub room: Option<&'a Room>,
    /// The work that each node can receive before its disk is fuller than the others'.
    pub fair_room: Vec<f64>,
    pub copies: Option<Copies>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub ends: Ends,
    /// Whether the item leads its shard, and moves before the other copies and not after.
    pub goes_first: bool,
}

impl From<Ends> for Place {
    fn from(ends: Ends) -> Self {
        Self { ends, goes_first: false }
    }
}

/// The place of each item, if there is one. Unless it is `for_end`, a little evenness is given up
/// so that the items arrive sooner on average.
pub fn place(items: &Items<'_>, for_end: bool, control: &Control) -> Result<Vec<Option<Place>>> {
    let mut random = control.rng(0);
    let passes = WORK / (items.work.len() * items.candidates.nodes).max(1);
    let mut layout = Layout::filled(items, LOOKS, control)?;
    layout.even_out(passes.clamp(FEWEST_PASSES, MOST_PASSES), LOOKS, &mut random, control);
    if !for_end {
        arrivals::hasten(&mut layout, &mut random, control);
    }
    // That may have made room for an item that had none.
    layout.fill(LOOKS, control)?;
    Ok(layout.into_places())
}
