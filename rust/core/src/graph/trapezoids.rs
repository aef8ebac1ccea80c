//! Trapezoids between parallel lines.

/// Each item has an interval on every line. Two items conflict unless one lies left of the other on
/// all lines, so the conflict graph is a co-comparability graph.
#[derive(Debug, Clone)]
pub struct Trapezoids {
    lines: usize,
    start: Vec<u32>,
    end: Vec<u32>,
}

impl Trapezoids {
    /// `start` and `end` hold one row of `lines` values for each item, with `start <= end`.
    /// Touching ends do not conflict.
    pub fn new(lines: usize, start: Vec<u32>, end: Vec<u32>) -> Self {
        assert!(lines > 0 && start.len() == end.len() && start.len().is_multiple_of(lines));
        Self { lines, start, end }
    }

    pub fn len(&self) -> usize {
        self.start.len() / self.lines
    }

    pub fn is_empty(&self) -> bool {
        self.start.is_empty()
    }

    pub fn lines(&self) -> usize {
        self.lines
    }

    /// The starts and the ends, as given to [`Self::new`].
    pub fn endpoints(&self) -> (&[u32], &[u32]) {
        (&self.start, &self.end)
    }

    /// An item's start on each line.
    #[inline]
    pub fn start(&self, item: u32) -> &[u32] {
        &self.start[item as usize * self.lines..][..self.lines]
    }

    /// An item's end on each line.
    #[inline]
    pub fn end(&self, item: u32) -> &[u32] {
        &self.end[item as usize * self.lines..][..self.lines]
    }

    #[inline]
    fn is_left_of(&self, u: u32, v: u32) -> bool {
        self.end(u).iter().zip(self.start(v)).all(|(end, start)| end <= start)
    }

    /// The strict partial order whose incomparable pairs conflict. Equal items of no width are each
    /// left of the other, and go by number.
    #[inline]
    pub fn precedes(&self, u: u32, v: u32) -> bool {
        self.is_left_of(u, v) && (u < v || !self.is_left_of(v, u))
    }

    #[inline]
    pub fn conflict(&self, u: u32, v: u32) -> bool {
        u != v && !self.is_left_of(u, v) && !self.is_left_of(v, u)
    }

    /// The items in an order that agrees with [`Self::precedes`].
    pub fn left_to_right(&self) -> Vec<u32> {
        let middle = |item: u32| -> u64 {
            self.start(item).iter().chain(self.end(item)).map(|&end| u64::from(end)).sum()
        };
        let mut items: Vec<u32> = (0..self.len() as u32).collect();
        items.sort_by_cached_key(|&item| middle(item));
        items
    }

    /// Two conflicting items of one color, if there are any. Colors are below `len()`.
    pub fn clash(&self, colors: &[u32]) -> Option<(u32, u32)> {
        let mut latest = vec![None; self.len()];
        self.left_to_right().into_iter().find_map(|item| {
            let before = latest[colors[item as usize] as usize].replace(item)?;
            self.conflict(before, item).then_some((before, item))
        })
    }

    /// Takes time linear in `len()`.
    pub fn for_each_neighbor(&self, item: u32, visit: impl FnMut(u32)) {
        (0..self.len() as u32).filter(|&other| self.conflict(item, other)).for_each(visit);
    }
}
