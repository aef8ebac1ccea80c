//! The free space of one node along an order of the jobs.

const NO_LIMIT: i64 = i64::MAX;

/// A segment tree over the changes that the jobs make.
#[derive(Debug, Clone)]
pub struct Outlook {
    /// What is free before the first change.
    pub front: i64,
    /// The second half has the changes, and entry `i` joins the entries `2i` and `2i + 1`.
    tree: Vec<Stretch>,
}

/// What some changes add up to, and the least that they have added up to after a job took space.
#[derive(Debug, Clone, Copy)]
struct Stretch {
    sum: i64,
    least: i64,
}

impl Stretch {
    const EMPTY: Self = Self { sum: 0, least: NO_LIMIT };

    #[inline]
    fn then(self, other: Self) -> Self {
        let later = if other.least == NO_LIMIT { NO_LIMIT } else { self.sum + other.least };
        Self { sum: self.sum + other.sum, least: self.least.min(later) }
    }
}

impl Outlook {
    pub fn new(front: i64, changes: &[i64]) -> Self {
        let mut tree = vec![Stretch::EMPTY; changes.len()];
        tree.extend(
            changes.iter().map(|&sum| Stretch { sum, least: if sum < 0 { sum } else { NO_LIMIT } }),
        );
        for at in (1..changes.len()).rev() {
            tree[at] = tree[2 * at].then(tree[2 * at + 1]);
        }
        Self { front, tree }
    }

    pub fn len(&self) -> usize {
        self.tree.len() / 2
    }

    /// The least that a job before this place leaves free.
    #[inline]
    pub fn least_before(&self, place: usize) -> i64 {
        let (mut from, mut to) = (self.len(), self.len() + place);
        let (mut early, mut late) = (Stretch { sum: self.front, least: NO_LIMIT }, Stretch::EMPTY);
        while from < to {
            if from % 2 == 1 {
                early = early.then(self.tree[from]);
            }
            if to % 2 == 1 {
                late = self.tree[to - 1].then(late);
            }
            (from, to) = (from.div_ceil(2), to / 2);
        }
        early.then(late).least
    }

    /// A change that is at the front already stays there.
    #[inline]
    pub fn bring_to_front(&mut self, place: u32) {
        self.front += self.remove(place);
    }

    /// Returns the change.
    #[inline]
    pub fn remove(&mut self, place: u32) -> i64 {
        let mut at = self.len() + place as usize;
        let change = std::mem::replace(&mut self.tree[at], Stretch::EMPTY).sum;
        while at > 1 {
            at /= 2;
            self.tree[at] = self.tree[2 * at].then(self.tree[2 * at + 1]);
        }
        change
    }
}
