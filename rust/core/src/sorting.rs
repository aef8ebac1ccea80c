//! Sorting items by integer keys.

/// Fewer words are quicker to sort by comparing them.
const FEWEST_FOR_RADIX: usize = 128;
/// Words are dealt by digits of at most so many bits, whose piles all stay in the cache.
const MOST_DIGIT_BITS: u32 = 11;
/// They are dealt by so many more bits than it takes to number them, which leaves few ties.
const SPARE_BITS: u32 = 6;

/// The `items`, which are given in rising order, by key and then by item.
pub fn sorted_by_key<K>(items: impl Iterator<Item = u32> + Clone, keys: &[K]) -> Vec<u32>
where
    K: Copy + Ord + Into<i128>,
{
    if keys.is_sorted() {
        return items.collect();
    }
    let widen = |(least, most): (K, K), &key: &K| (least.min(key), most.max(key));
    let (least, most) = keys.iter().fold((keys[0], keys[0]), widen);
    let above_least = |key: K| (key.into() - least.into()) as u64;
    let item_bits = keys.len().next_power_of_two().ilog2();
    let dropped = item_bits.saturating_sub(above_least(most).leading_zeros());
    let pack =
        |item: u32| above_least(keys[item as usize]) >> dropped << item_bits | u64::from(item);
    let mut packed = Vec::with_capacity(keys.len());
    packed.extend(items.map(pack));
    Sorter::default().sort(&mut packed);

    let mut sorted: Vec<u32> =
        packed.iter().map(|word| (word & ((1 << item_bits) - 1)) as u32).collect();
    if dropped > 0 {
        let mut from = 0;
        for ties in packed.chunk_by(|a, b| a >> item_bits == b >> item_bits) {
            if ties.len() > 1 {
                sorted[from..from + ties.len()]
                    .sort_unstable_by_key(|&item| (keys[item as usize], item));
            }
            from += ties.len();
        }
    }
    sorted
}

/// Sorts words, and keeps its space for the next ones.
#[derive(Default)]
pub struct Sorter {
    dealt: Vec<u64>,
    counts: Vec<u32>,
}

impl Sorter {
    /// A radix sort on the leading bits in which the words differ does nearly all the work.
    pub fn sort(&mut self, words: &mut Vec<u64>) {
        if words.len() < FEWEST_FOR_RADIX || words.is_sorted() || words.iter().rev().is_sorted() {
            return words.sort_unstable();
        }
        let widen = |(least, most): (u64, u64), &word: &u64| (least.min(word), most.max(word));
        let (least, most) = words.iter().fold((u64::MAX, 0), widen);
        let wanted = words.len().ilog2() + SPARE_BITS;
        let digits = wanted.div_ceil(MOST_DIGIT_BITS);
        let digit_bits = wanted.div_ceil(digits);
        let low = ((most - least).ilog2() + 1).saturating_sub(digits * digit_bits);
        self.dealt.resize(words.len(), 0);
        for shift in (0..digits).map(|place| low + place * digit_bits) {
            let digit = |word: u64| ((word - least) >> shift) as usize & ((1 << digit_bits) - 1);
            self.deal(words, 1 << digit_bits, digit);
        }
        // Ties are rare, so they are looked for as words that are out of order.
        let (leading, mut at) = (|word: u64| (word - least) >> low, 0);
        while let Some(rising) = words[at..].windows(2).position(|pair| pair[0] > pair[1]) {
            let (tied, split) = (leading(words[at + rising]), at + rising);
            let before = words[..split].iter().rev().take_while(|&&it| leading(it) == tied).count();
            at = split + words[split..].iter().take_while(|&&it| leading(it) == tied).count();
            words[split - before..at].sort_unstable();
        }
    }

    #[inline]
    fn deal(&mut self, words: &mut Vec<u64>, piles: usize, pile: impl Fn(u64) -> usize) {
        self.counts.clear();
        self.counts.resize(piles, 0);
        let (next, dealt) = (&mut self.counts[..], &mut self.dealt[..]);
        for &word in words.iter() {
            next[pile(word)] += 1;
        }
        let mut before = 0;
        for count in next.iter_mut() {
            (*count, before) = (before, before + *count);
        }
        for &word in words.iter() {
            let place = &mut next[pile(word)];
            dealt[*place as usize] = word;
            *place += 1;
        }
        std::mem::swap(words, &mut self.dealt);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_a_stable_sort() {
        let (mut rng, mut sorter) = (fastrand::Rng::with_seed(0), Sorter::default());
        for _ in 0..200 {
            let (count, bits, spread) = (rng.usize(..5000), rng.u32(..64), rng.u32(1..64));
            let key = |_| rng.u64(..) >> bits >> rng.u32(..spread);
            let mut keys: Vec<u64> = (0..count).map(key).collect();
            let mut expected: Vec<_> = (0..count as u32).collect();
            expected.sort_by_key(|&item| keys[item as usize]);
            assert_eq!(sorted_by_key(0..count as u32, &keys), expected);
            let expected = crate::lists::in_order(&keys, &expected);
            sorter.sort(&mut keys);
            assert_eq!(keys, expected);
        }
    }
}
