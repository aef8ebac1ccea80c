//! Sorting items by integer keys.

const DIGIT_BITS: u32 = 11;
const DIGITS: u32 = 3;
const RADIX: usize = 1 << DIGIT_BITS;
/// An item fits below the digits, since there are fewer than 2^31 items.
const ITEM_BITS: u32 = u64::BITS - DIGITS * DIGIT_BITS;

/// The `items`, which are given in rising order, by key and then by item.
///
/// A radix sort on the leading bits of the keys does nearly all the work, at 8 bytes an item.
pub fn sorted_by_key<K>(items: impl Iterator<Item = u32> + Clone, keys: &[K]) -> Vec<u32>
where
    K: Copy + Ord + Into<i128>,
{
    let by_key = |&item: &u32| (keys[item as usize], item);
    if keys.len() < RADIX || keys.is_sorted() {
        let mut sorted: Vec<u32> = items.collect();
        sorted.sort_unstable_by_key(by_key);
        return sorted;
    }
    let widen = |(least, most): (K, K), &key: &K| (least.min(key), most.max(key));
    let (least, most) = keys.iter().fold((keys[0], keys[0]), widen);
    let above_least = |key: K| (key.into() - least.into()) as u64;
    let dropped = ITEM_BITS.saturating_sub(above_least(most).leading_zeros());
    let pack =
        |item: u32| above_least(keys[item as usize]) >> dropped << ITEM_BITS | u64::from(item);
    let mut packed = Vec::with_capacity(keys.len());
    packed.extend(items.map(pack));
    radix_sort(&mut packed);

    let mut sorted: Vec<u32> =
        packed.iter().map(|word| (word & ((1 << ITEM_BITS) - 1)) as u32).collect();
    if dropped > 0 {
        let mut from = 0;
        for ties in packed.chunk_by(|a, b| a >> ITEM_BITS == b >> ITEM_BITS) {
            if ties.len() > 1 {
                sorted[from..from + ties.len()].sort_unstable_by_key(by_key);
            }
            from += ties.len();
        }
    }
    sorted
}

fn radix_sort(words: &mut Vec<u64>) {
    let digit = |word: u64, place: usize| {
        (word >> (ITEM_BITS + place as u32 * DIGIT_BITS)) as usize % RADIX
    };
    let mut counts = vec![[0_u32; RADIX]; DIGITS as usize];
    for &word in words.iter() {
        for (place, count) in counts[..DIGITS as usize].iter_mut().enumerate() {
            count[digit(word, place)] += 1;
        }
    }
    let mut dealt = vec![0; words.len()];
    for (place, next) in counts.iter_mut().enumerate() {
        if next.contains(&(words.len() as u32)) {
            continue;
        }
        let mut before = 0;
        for count in next.iter_mut() {
            (*count, before) = (before, before + *count);
        }
        for &word in words.iter() {
            let slot = &mut next[digit(word, place)];
            dealt[*slot as usize] = word;
            *slot += 1;
        }
        std::mem::swap(words, &mut dealt);
    }
}
