//! Why a solver has no answer.

use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The input cannot be solved as given. The text is for the user: cause, then remedy.
    Input(String),
    NoRoom(NoRoom),
    /// The user asked to stop before there was an answer.
    Interrupted,
    /// An optional step cannot win, or would take too long. The search goes on without it.
    GaveUp,
}

/// No order was found in which the jobs fit the free space.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NoRoom {
    /// Whether there is none.
    pub is_proved: bool,
    /// Nodes, and more space for each with which there is an order.
    pub shortfall: Vec<(u32, i64)>,
    /// The jobs without which there is one.
    pub left_out: Vec<u32>,
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(message) => formatter.write_str(message),
            Self::NoRoom(_) => formatter.write_str("no order that fits was found"),
            Self::Interrupted => formatter.write_str("interrupted"),
            Self::GaveUp => formatter.write_str("gave up"),
        }
    }
}

impl std::error::Error for Error {}
