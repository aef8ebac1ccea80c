//! How a schedule came about.

use std::fmt;

/// The construction that built a schedule, and then the local searches that improved it.
#[derive(Debug, Clone)]
pub struct Method(Vec<&'static str>);

impl Method {
    /// A search that improves a schedule again and again is named once.
    pub fn add(&mut self, search: &'static str) {
        if !self.0.contains(&search) {
            self.0.push(search);
        }
    }
}

impl From<&'static str> for Method {
    fn from(construction: &'static str) -> Self {
        Self(vec![construction])
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.join(", then "))
    }
}
