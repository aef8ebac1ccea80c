//! An ordered partition that is refined in time linear in the splitting set.

#[derive(Debug, Clone, Copy)]
struct Place {
    position: u32,
    part: u32,
}

#[derive(Debug, Clone, Copy)]
struct Part {
    start: u32,
    end: u32,
    moved: u32,
}

/// The part that held the positions `start..end` is now two, which meet at `middle`.
#[derive(Debug, Clone, Copy)]
pub struct Split {
    pub start: u32,
    pub middle: u32,
    pub end: u32,
}

/// Items in a row, in which each part is a run. Items never leave the positions of their part.
#[derive(Debug)]
pub struct Partition {
    items: Vec<u32>,
    places: Vec<Place>,
    parts: Vec<Part>,
    touched: Vec<u32>,
}

impl Partition {
    /// One part, of the items `0..count`.
    pub fn new(count: usize) -> Self {
        let end = count as u32;
        Self {
            items: (0..end).collect(),
            places: (0..end).map(|position| Place { position, part: 0 }).collect(),
            parts: vec![Part { start: 0, end, moved: 0 }],
            touched: Vec::new(),
        }
    }

    pub fn items(&self) -> &[u32] {
        &self.items
    }

    pub fn into_items(self) -> Vec<u32> {
        self.items
    }

    #[inline]
    pub fn is_alone(&self, item: u32) -> bool {
        let part = self.parts[self.places[item as usize].part as usize];
        part.end - part.start == 1
    }

    /// Appends to `found` those of `items` whose position is in `start..end`.
    #[inline]
    pub fn select(&self, items: &[u32], start: u32, end: u32, found: &mut Vec<u32>) {
        let mut count = found.len();
        found.resize(count + items.len(), 0);
        for &item in items {
            found[count] = item;
            let position = self.places[item as usize].position;
            count += usize::from(position.wrapping_sub(start) < end - start);
        }
        found.truncate(count);
    }

    /// Splits each part into its `chosen` items, which are distinct, and the others.
    #[inline]
    pub fn refine(&mut self, chosen: &[u32], chosen_first: bool, mut on_split: impl FnMut(Split)) {
        for &item in chosen {
            let Place { position, part: number } = self.places[item as usize];
            let part = &mut self.parts[number as usize];
            if part.end - part.start == 1 {
                continue;
            }
            if part.moved == 0 {
                self.touched.push(number);
            }
            let to = if chosen_first { part.start + part.moved } else { part.end - 1 - part.moved };
            part.moved += 1;
            let displaced = std::mem::replace(&mut self.items[to as usize], item);
            self.items[position as usize] = displaced;
            self.places[displaced as usize].position = position;
            self.places[item as usize].position = to;
        }
        while let Some(number) = self.touched.pop() {
            let part = &mut self.parts[number as usize];
            let Part { start, end, moved } = *part;
            part.moved = 0;
            if moved == end - start {
                continue;
            }
            let middle = if chosen_first { start + moved } else { end - moved };
            let (front, back) =
                (Part { start, end: middle, moved: 0 }, Part { start: middle, end, moved: 0 });
            let (kept, new) = if chosen_first { (back, front) } else { (front, back) };
            *part = kept;
            for &item in &self.items[new.start as usize..new.end as usize] {
                self.places[item as usize].part = self.parts.len() as u32;
            }
            self.parts.push(new);
            on_split(Split { start, middle, end });
        }
    }
}
