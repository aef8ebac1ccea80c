//! Sum coloring: the published algorithms, and the search behind `color`.

mod acs;
mod affordable;
mod alphas;
mod oracle;
mod oracles;
mod published;
mod recognition;
mod rounds;
pub mod search;

pub use affordable::{Start, best_published, color_copies};
pub use alphas::{ACS_RATIO, Alphas, BEST_Q};
pub use oracle::{Cutoff, Oracle, Subgraph, UNCOLORED};
pub use published::{Answer, Instance, acs_with};
pub use recognition::{Class, Classified};
