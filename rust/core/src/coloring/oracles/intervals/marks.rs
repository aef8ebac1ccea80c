//! A set of positions that finds a neighboring member quickly.

const BITS: usize = u64::BITS as usize;

#[derive(Debug)]
pub struct Marks {
    words: Vec<u64>,
    /// One bit for each word, set if the word has a member.
    occupied: Vec<u64>,
}

impl Marks {
    /// An empty set, for the positions `0..=last`.
    pub fn new(last: usize) -> Self {
        let words = last / BITS + 1;
        Self { words: vec![0; words], occupied: vec![0; words / BITS + 1] }
    }

    #[inline]
    pub fn insert(&mut self, position: usize) {
        let word = position / BITS;
        self.words[word] |= 1 << (position % BITS);
        self.occupied[word / BITS] |= 1 << (word % BITS);
    }

    #[inline]
    pub fn remove(&mut self, position: usize) {
        let word = position / BITS;
        self.words[word] &= !(1 << (position % BITS));
        self.occupied[word / BITS] &= !(u64::from(self.words[word] == 0) << (word % BITS));
    }

    /// The greatest member below `position`.
    #[expect(clippy::inline_always, reason = "only inlined does it get the caller's instructions")]
    #[inline(always)]
    pub fn before(&self, position: usize) -> Option<usize> {
        let word = position / BITS;
        let bits = self.words[word] & below(position);
        if bits != 0 {
            return Some(word * BITS + bits.ilog2() as usize);
        }
        let mut group = word / BITS;
        let mut words = self.occupied[group] & below(word);
        while words == 0 {
            group = group.checked_sub(1)?;
            words = self.occupied[group];
        }
        let word = group * BITS + words.ilog2() as usize;
        Some(word * BITS + self.words[word].ilog2() as usize)
    }

    /// The least member from `position` on. There must be one. It suits a caller that only moves
    /// forward, since it reads every word on the way.
    #[inline]
    pub fn next_from(&self, position: usize) -> usize {
        let mut word = position / BITS;
        let mut bits = self.words[word] & !below(position);
        while bits == 0 {
            word += 1;
            bits = self.words[word];
        }
        word * BITS + bits.trailing_zeros() as usize
    }
}

/// The bits of a position's word that lie below it.
#[inline]
fn below(position: usize) -> u64 {
    (1 << (position % BITS)) - 1
}
