//! An event queue whose times can be changed.

/// A tournament tree over items that are numbered from 0. Unlike [`crate::tournament::Tournament`]
/// it grows, and keeps every bit of a time.
#[derive(Debug, Clone)]
pub struct Calendar {
    /// Node `i` holds the lesser of nodes `2i` and `2i + 1`, and the second half are the leaves.
    /// An entry is the bits of a time, and an item.
    nodes: Vec<(u64, u32)>,
}

const NEVER: (u64, u32) = (f64::INFINITY.to_bits(), 0);

impl Default for Calendar {
    fn default() -> Self {
        Self { nodes: vec![NEVER; 2] }
    }
}

impl Calendar {
    /// The earliest time, which is infinite if nothing is due, and its item.
    #[inline]
    pub fn first(&self) -> (f64, u32) {
        (f64::from_bits(self.nodes[1].0), self.nodes[1].1)
    }

    /// `time` is not negative. Infinity takes the item off the calendar.
    #[inline]
    pub fn set(&mut self, item: u32, time: f64) {
        while item as usize >= self.nodes.len() / 2 {
            self.grow();
        }
        let mut at = self.nodes.len() / 2 + item as usize;
        let mut least = (time.abs().to_bits(), item);
        self.nodes[at] = least;
        while at > 1 {
            let other = self.nodes[at ^ 1];
            least = std::hint::select_unpredictable(other.0 < least.0, other, least);
            at /= 2;
            self.nodes[at] = least;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let leaves = self.nodes.len();
        self.nodes.resize(2 * leaves, NEVER);
        self.nodes.copy_within(leaves / 2..leaves, leaves);
        for at in (1..leaves).rev() {
            self.nodes[at] = self.nodes[2 * at].min(self.nodes[2 * at + 1]);
        }
    }
}
