//! Algorithm SG, section 3 of the paper.
