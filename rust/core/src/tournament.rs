//! The least of a fixed number of keys that change.

use crate::prefetch::prefetch;

/// In a large tree, so many levels above the leaves fall out of the cache.
const LOW_LEVELS: u32 = 5;

/// A tournament tree. Changing a key walks one path that is known beforehand, without a branch,
/// which makes it several times quicker than a heap.
pub struct Tournament {
    /// Node `i` holds the lesser of nodes `2i` and `2i + 1`. The second half are the leaves. An
    /// entry is the bits of a key, with the lowest replaced by the number of its item.
    nodes: Vec<u64>,
    item_mask: u64,
}

impl Tournament {
    /// All keys start as infinity. Keys are not negative, and lose as many low bits as an item has.
    pub fn new(items: usize) -> Self {
        let leaves = items.next_power_of_two();
        Self { nodes: vec![f64::INFINITY.to_bits(); 2 * leaves], item_mask: leaves as u64 - 1 }
    }

    /// The item with the least key, unless all are infinite.
    #[inline]
    pub fn winner(&self) -> Option<u32> {
        (self.nodes[1] < f64::INFINITY.to_bits()).then_some((self.nodes[1] & self.item_mask) as u32)
    }

    /// The winner of the subtree at `depth` that holds `item`. After `item` has had its turn, this
    /// one has its own about 2^`depth` turns later, so its data can be fetched meanwhile.
    #[inline]
    pub fn contender(&self, item: u32, depth: u32) -> usize {
        let leaf = self.nodes.len() / 2 + item as usize;
        (self.nodes[leaf >> leaf.ilog2().saturating_sub(depth)] & self.item_mask) as usize
    }

    /// A hint that the item's key will soon be set.
    #[inline]
    pub fn prefetch(&self, item: usize) {
        let leaf = self.nodes.len() / 2 + item;
        (0..LOW_LEVELS).for_each(|level| prefetch(&self.nodes, leaf >> level));
    }

    /// Whether `key` is no more than the least key.
    #[inline]
    pub fn would_win(&self, key: f64) -> bool {
        key.to_bits() <= self.nodes[1] | self.item_mask
    }

    #[inline]
    pub fn set(&mut self, item: u32, key: f64) {
        let mut at = self.nodes.len() / 2 + item as usize;
        let mut least = key.to_bits() & !self.item_mask | u64::from(item);
        self.nodes[at] = least;
        while at > 1 {
            least = least.min(self.nodes[at ^ 1]);
            at /= 2;
            self.nodes[at] = least;
        }
    }

    /// Sets the key if that lowers it.
    #[inline]
    pub fn lower(&mut self, item: u32, key: f64) {
        if key.to_bits() < self.nodes[self.nodes.len() / 2 + item as usize] & !self.item_mask {
            self.set(item, key);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_winner_is_the_first_item_with_the_least_key() {
        let mut rng = fastrand::Rng::with_seed(0);
        for items in [1, 2, 5, 64, 100] {
            let (mut tournament, mut keys) = (Tournament::new(items), vec![f64::INFINITY; items]);
            for _ in 0..2000 {
                let (item, key) = (rng.usize(..items), f64::from(rng.u8(..50)));
                keys[item] = [key, f64::INFINITY, key.min(keys[item])][rng.usize(..3)];
                tournament.set(item as u32, keys[item]);
                tournament.lower(item as u32, keys[item] + 1.0);
                let least = keys.iter().copied().fold(f64::INFINITY, f64::min);
                let first = keys.iter().position(|&key| key <= least && key.is_finite());
                assert_eq!(tournament.winner(), first.map(|item| item as u32));
                assert_eq!(tournament.would_win(key), key <= least);
            }
        }
    }
}
