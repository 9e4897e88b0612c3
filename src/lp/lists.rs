//! Many short lists in one allocation: the rows or the columns of a sparse matrix.

/// Lists that are written once, one after another.
#[derive(Clone, Debug, Default)]
pub struct Packed {
    pub entries: Vec<(u32, f64)>,
    /// Each list's start, and then the end of the last.
    starts: Vec<u32>,
}

impl Packed {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.starts.clear();
        self.starts.push(0);
    }

    /// Makes a list of the entries pushed since the last.
    #[inline(always)]
    pub fn close(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn list(&self, index: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// Gives each entry its new index, and drops those whose new index is `u32::MAX`.
    pub fn renumber(&mut self, new: &[u32]) {
        let (mut kept, mut start) = (0, 0);
        for end in &mut self.starts[1..] {
            for at in start..*end as usize {
                let (index, value) = self.entries[at];
                self.entries[kept] = (new[index as usize], value);
                kept += usize::from(new[index as usize] != u32::MAX);
            }
            start = std::mem::replace(end, kept as u32) as usize;
        }
        self.entries.truncate(kept);
    }

    /// Becomes the transpose of `other`, whose indices are below `count`.
    pub fn transpose(&mut self, other: &Self, count: usize) {
        self.starts.clear();
        self.starts.resize(count + 2, 0);
        other.entries.iter().for_each(|entry| self.starts[entry.0 as usize + 2] += 1);
        for index in 2..count + 2 {
            self.starts[index] += self.starts[index - 1];
        }
        self.entries.resize(other.entries.len(), (0, 0.0));
        for list in 0..other.count() {
            for &(index, value) in other.list(list) {
                let at = &mut self.starts[index as usize + 1];
                self.entries[*at as usize] = (list as u32, value);
                *at += 1;
            }
        }
        self.starts.pop();
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    length: u32,
    room: u32,
}

/// Lists that grow and shrink. One that outgrows its room moves to the end with twice as much, so that the holes
/// never add up to more than the lists.
#[derive(Clone, Debug, Default)]
pub struct Growing<T> {
    entries: Vec<T>,
    spans: Vec<Span>,
}

impl<T: Copy + Default> Growing<T> {
    /// Makes this many empty lists.
    pub fn reset(&mut self, count: usize) {
        self.entries.clear();
        self.spans.clear();
        self.spans.resize(count, Span::default());
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    pub fn add_list(&mut self) {
        self.spans.push(Span::default());
    }

    #[inline(always)]
    pub fn list(&self, index: usize) -> &[T] {
        let span = self.spans[index];
        &self.entries[span.start as usize..][..span.length as usize]
    }

    #[inline(always)]
    pub fn list_mut(&mut self, index: usize) -> &mut [T] {
        let span = self.spans[index];
        &mut self.entries[span.start as usize..][..span.length as usize]
    }

    #[inline(always)]
    pub fn length(&self, index: usize) -> usize {
        self.spans[index].length as usize
    }

    /// Makes room for `more` entries.
    #[inline]
    pub fn reserve(&mut self, index: usize, more: usize) {
        let span = &mut self.spans[index];
        if span.length as usize + more > span.room as usize {
            let (old, start) = (span.start as usize, self.entries.len());
            span.room = (span.length + more as u32).max(2 * span.room).max(2);
            self.entries.extend_from_within(old..old + span.length as usize);
            self.entries.resize(start + span.room as usize, T::default());
            span.start = start as u32;
        }
    }

    #[inline(always)]
    pub fn push(&mut self, index: usize, entry: T) {
        self.reserve(index, 1);
        let span = &mut self.spans[index];
        self.entries[(span.start + span.length) as usize] = entry;
        span.length += 1;
    }

    #[inline]
    pub fn extend(&mut self, index: usize, entries: &[T]) {
        self.reserve(index, entries.len());
        let span = &mut self.spans[index];
        self.entries[(span.start + span.length) as usize..][..entries.len()].copy_from_slice(entries);
        span.length += entries.len() as u32;
    }

    /// Takes out the last entry that `is_it`, and fills its place from the end.
    #[inline(always)]
    pub fn take(&mut self, index: usize, is_it: impl Fn(&T) -> bool) -> Option<T> {
        let list = self.list_mut(index);
        let at = list.iter().rposition(is_it)?;
        let entry = list[at];
        list[at] = list[list.len() - 1];
        self.spans[index].length -= 1;
        Some(entry)
    }

    pub fn retain(&mut self, index: usize, keep: impl Fn(&T) -> bool) {
        let (list, mut kept) = (self.list_mut(index), 0);
        for at in 0..list.len() {
            list[kept] = list[at];
            kept += usize::from(keep(&list[at]));
        }
        self.spans[index].length = kept as u32;
    }

    pub fn empty(&mut self, index: usize) {
        self.spans[index].length = 0;
    }
}
