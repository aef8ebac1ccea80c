//! The resources at which a job may fit, by the best rank that it could have.

use super::Rank;

const ABSENT: u32 = u32::MAX;

/// A binary heap with at most one cursor for each resource.
#[derive(Debug, Clone)]
pub struct Agenda<R> {
    heap: Vec<(R, u32)>,
    position: Vec<u32>,
}

impl<R> Default for Agenda<R> {
    fn default() -> Self {
        Self { heap: Vec::new(), position: Vec::new() }
    }
}

/// Among equal cursors the highest resource goes first.
#[inline]
fn precedes<R: Rank>(left: (R, u32), right: (R, u32)) -> bool {
    (left.0, right.1) < (right.0, left.1)
}

impl<R: Rank> Agenda<R> {
    pub fn add_resource(&mut self) {
        self.position.push(ABSENT);
    }

    /// The best cursor and its resource.
    #[inline]
    pub fn first(&self) -> Option<(R, u32)> {
        self.heap.first().copied()
    }

    /// `R::LAST` if the resource has none.
    #[inline]
    pub fn cursor(&self, resource: u32) -> R {
        self.heap.get(self.position[resource as usize] as usize).map_or(R::LAST, |entry| entry.0)
    }

    /// Makes sure that the resource's cursor is at `rank` or before.
    #[inline]
    pub fn rewind(&mut self, resource: u32, rank: R) {
        if rank >= self.cursor(resource) {
            return;
        }
        let entry = (rank, resource);
        let mut at = self.position[resource as usize] as usize;
        if at == ABSENT as usize {
            at = self.heap.len();
            self.heap.push(entry);
        }
        while at > 0 && precedes(entry, self.heap[(at - 1) / 2]) {
            self.place(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.place(at, entry);
    }

    /// Moves the first cursor on to `rank`, or drops it for `R::LAST`.
    #[inline]
    pub fn advance_first(&mut self, rank: R) {
        if rank == R::LAST {
            let (_, resource) = self.heap.swap_remove(0);
            self.position[resource as usize] = ABSENT;
        } else {
            self.heap[0].0 = rank;
        }
        let Some(entry) = self.first() else { return };
        let mut at = 0;
        while 2 * at + 1 < self.heap.len() {
            let left = 2 * at + 1;
            let right_wins =
                self.heap.get(left + 1).is_some_and(|&right| precedes(right, self.heap[left]));
            let child = left + usize::from(right_wins);
            if precedes(entry, self.heap[child]) {
                break;
            }
            self.place(at, self.heap[child]);
            at = child;
        }
        self.place(at, entry);
    }

    #[inline]
    fn place(&mut self, at: usize, entry: (R, u32)) {
        self.heap[at] = entry;
        self.position[entry.1 as usize] = at as u32;
    }
}
