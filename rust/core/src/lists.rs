//! Many short lists in one allocation.

use std::ops::{Index, IndexMut, Range};

use crate::prefetch::prefetch;

/// A pass in another order asks for its data so many steps before it needs them.
pub const AHEAD: usize = 16;

/// Lists numbered from 0, stored end to end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Lists<T = u32> {
    offsets: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { offsets: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// List `i` is `items[offsets[i]..offsets[i + 1]]`.
    pub fn from_parts(offsets: Vec<usize>, items: Vec<T>) -> Self {
        assert!(offsets.first() == Some(&0) && offsets.last() == Some(&items.len()));
        Self { offsets, items }
    }

    /// Deals `(list, item)` pairs into `count` lists, keeping their order.
    pub fn group(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Copy + Default,
    {
        let mut offsets = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| offsets[list as usize + 1] += 1);
        for list in 0..count {
            offsets[list + 1] += offsets[list];
        }
        let mut next = offsets.clone();
        let mut items = vec![T::default(); offsets[count]];
        pairs.for_each(|(list, item)| {
            items[next[list as usize]] = item;
            next[list as usize] += 1;
        });
        Self { offsets, items }
    }

    /// The lists at the places in `order`, with what `change` makes of their items.
    pub fn in_order<U>(&self, order: &[u32], change: impl Fn(&T) -> Option<U>) -> Lists<U> {
        let items = Vec::with_capacity(self.items.len() / self.len().max(1) * order.len());
        let mut lists = Lists { offsets: Vec::with_capacity(order.len() + 1), items };
        lists.offsets.push(0);
        for (at, &list) in order.iter().enumerate() {
            self.prefetch_among(&order[at..]);
            lists.push(self[list as usize].iter().filter_map(&change));
        }
        lists
    }

    /// A hint that a list will soon be read.
    #[inline]
    pub fn prefetch(&self, list: usize) {
        prefetch(&self.offsets, list);
    }

    /// A hint for each step of a pass, which has the lists `to_come` left.
    #[inline]
    pub fn prefetch_among(&self, to_come: &[u32]) {
        if let Some(&later) = to_come.get(2 * AHEAD) {
            self.prefetch(later as usize);
            prefetch(&self.items, self.offsets[to_come[AHEAD] as usize]);
        }
    }

    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.offsets.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where a list lies in [`Self::items`].
    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.offsets[list]..self.offsets[list + 1]
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.offsets.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }
}

impl Lists {
    pub fn sort_each(&mut self) {
        for ends in self.offsets.windows(2) {
            self.items[ends[0]..ends[1]].sort_unstable();
        }
    }

    /// For each item below `count`, the lists that hold it, in rising order.
    pub fn transpose(&self, count: usize) -> Self {
        let numbered = self.iter().zip(0..);
        Self::group(count, numbered.flat_map(|(list, at)| list.iter().map(move |&item| (item, at))))
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}

impl<T> IndexMut<usize> for Lists<T> {
    #[inline]
    fn index_mut(&mut self, list: usize) -> &mut [T] {
        let range = self.range(list);
        &mut self.items[range]
    }
}

/// The entries of `column` at the places in `order`.
pub fn in_order<T: Copy>(column: &[T], order: &[u32]) -> Vec<T> {
    order.iter().map(|&place| column[place as usize]).collect()
}

/// Each item's place in `order`, which has all the numbers below its length.
pub fn places(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&item, place)| places[item as usize] = place);
    places
}
