//! Sum coloring: the published algorithms, and the search behind `color`.

pub mod search;
