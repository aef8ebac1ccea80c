//! Sorting items by integer keys.

/// Items with their keys, by key and then by item.
pub fn sorted_by_key(keyed: impl Iterator<Item = (i64, u32)>) -> Vec<(i64, u32)> {
    let mut keyed: Vec<_> = keyed.collect();
    keyed.sort_unstable();
    keyed
}
