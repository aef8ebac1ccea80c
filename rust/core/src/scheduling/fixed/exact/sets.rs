//! Sets of up to 64 jobs, as the bits of a word.

pub type Set = u64;

pub const MOST_MEMBERS: usize = Set::BITS as usize;

#[inline]
pub fn only(member: usize) -> Set {
    1 << member
}

pub fn set_of(members: impl IntoIterator<Item = usize>) -> Set {
    members.into_iter().fold(0, |set, member| set | only(member))
}

#[inline]
pub fn has(set: Set, member: usize) -> bool {
    set & only(member) != 0
}

#[inline]
pub fn has_several(set: Set) -> bool {
    set & set.wrapping_sub(1) != 0
}

/// In rising order.
#[inline]
pub fn members(mut set: Set) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(first)
    })
}
