//! The lines `e U V` of a DIMACS file, which are nearly all of it.

/// Well-formed edges, and where the other lines are, for a slower reader that can explain a fault.
#[derive(Debug, Default)]
pub struct EdgeLines {
    /// The two ends of each edge in turn, as they are written. Loops are left out.
    pub ends: Vec<u32>,
    pub loops: usize,
    /// For each other line in turn: its number from 0, and the offset of its first byte.
    pub others: Vec<usize>,
}

impl EdgeLines {
    /// Vertices go from 1 to `count`. Further words on an edge's line are ignored.
    pub fn scan(text: &[u8], count: u32) -> Self {
        let mut found = Self::default();
        let mut offset = 0;
        for (number, line) in text.split_inclusive(|&byte| byte == b'\n').enumerate() {
            match edge(line, count) {
                Some([u, v]) if u == v => found.loops += 1,
                Some(ends) => found.ends.extend(ends),
                None => found.others.extend([number, offset]),
            }
            offset += line.len();
        }
        found
    }
}

fn edge(line: &[u8], count: u32) -> Option<[u32; 2]> {
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.next().filter(|word| word.eq_ignore_ascii_case(b"e"))?;
    let mut vertex = || whole_number(words.next()?).filter(|number| (1..=count).contains(number));
    Some([vertex()?, vertex()?])
}

fn whole_number(word: &[u8]) -> Option<u32> {
    word.iter().try_fold(0_u32, |number, &byte| {
        number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?)
    })
}
