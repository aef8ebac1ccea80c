//! The free space of the nodes. A job takes its size on one node when it starts, and gives as much
//! back to another when it finishes. Space that is given back at a moment can be taken at that moment.

use crate::lists::in_order;

/// What a job takes and gives back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Claim {
    pub size: i64,
    takes: u32,
    gives: u32,
}

impl Claim {
    const NOWHERE: u32 = u32::MAX;
    pub const NONE: Self = Self { size: 0, takes: Self::NOWHERE, gives: Self::NOWHERE };

    pub fn new(size: i64, takes: Option<usize>, gives: Option<usize>) -> Self {
        let code =
            |node: Option<usize>| node.filter(|_| size > 0).map_or(Self::NOWHERE, |it| it as u32);
        Self { size, takes: code(takes), gives: code(gives) }
    }

    /// The node on which the job needs room.
    #[inline]
    pub fn takes(self) -> Option<usize> {
        (self.takes != Self::NOWHERE).then_some(self.takes as usize)
    }

    /// The node that the job vacates.
    #[inline]
    pub fn gives(self) -> Option<usize> {
        (self.gives != Self::NOWHERE).then_some(self.gives as usize)
    }
}

/// The sizes add up to at most 2⁶⁰, and no free space is further than 2⁶² from 0.
#[derive(Debug, Clone)]
pub struct Space {
    /// By node, before any job starts. A node with less than 0 takes nothing until it is relieved.
    pub free: Vec<i64>,
    pub claims: Vec<Claim>,
}

impl Space {
    /// Leaves out of the claims each node that has room for all that it gets. `None` if all have.
    pub fn new(free: Vec<i64>, mut claims: Vec<Claim>) -> Option<Self> {
        let mut inflow = vec![0; free.len()];
        for claim in &claims {
            claim.takes().into_iter().for_each(|node| inflow[node] += claim.size);
        }
        let is_scarce = |&node: &usize| inflow[node] > free[node].max(0);
        for claim in &mut claims {
            let (takes, gives) = (claim.takes().filter(is_scarce), claim.gives().filter(is_scarce));
            *claim = Claim::new(claim.size, takes, gives);
        }
        (0..free.len()).any(|node| is_scarce(&node)).then_some(Self { free, claims })
    }

    /// By node, when all jobs are done.
    pub fn free_at_the_end(&self) -> Vec<i64> {
        let mut free = self.free.clone();
        for claim in &self.claims {
            claim.takes().into_iter().for_each(|node| free[node] -= claim.size);
            claim.gives().into_iter().for_each(|node| free[node] += claim.size);
        }
        free
    }

    /// With time running backward from the end, where a job takes what it gave back.
    pub fn reversed(&self) -> Self {
        let turned = |it: &Claim| Claim { takes: it.gives, gives: it.takes, ..*it };
        Self { free: self.free_at_the_end(), claims: self.claims.iter().map(turned).collect() }
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        Self { free: self.free.clone(), claims: in_order(&self.claims, order) }
    }
}
