//! A small hash in one string, byte for byte as Redis 6.2 would have it after the same edits.
//!
//! ```text
//! | total bytes: 4 | offset of the last entry: 4 | entries: 2 | field | value | ... | 255 |
//! ```
//! An edit returns a new list, so a failed command leaves the old one whole.

mod node;

use super::text::Item;
use crate::memory::Buffer;
use crate::status::Result;
use node::{Code, Node};

const HEADER: usize = 10;
const END_MARK: u8 = 255;
const EMPTY: [u8; HEADER + 1] = [11, 0, 0, 0, 10, 0, 0, 0, 0, 0, END_MARK];

#[derive(Default)]
pub struct Ziplist {
    /// Nothing is allocated for `EMPTY`.
    bytes: Buffer<u8>,
    /// The header's count stops at 65,535.
    entries: usize,
    last: usize,
}

/// Takes the pieces of a list in order.
type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result;

impl Ziplist {
    pub fn as_bytes(&self) -> &[u8] {
        if self.entries == 0 { &EMPTY } else { &self.bytes }
    }

    pub fn allocated_bytes(&self) -> usize {
        self.bytes.allocated_bytes()
    }

    pub fn len(&self) -> usize {
        self.entries / 2
    }

    fn end(&self) -> usize {
        self.as_bytes().len() - 1
    }

    #[inline]
    fn node(&self, start: usize) -> Option<Node<'_>> {
        (start < self.end()).then(|| Node::at(&self.bytes, start))
    }

    fn node_pairs(&self) -> impl Iterator<Item = (Node<'_>, Node<'_>)> {
        let pair_at = |start| self.node(start).and_then(|field| Some((field, self.node(field.end)?)));
        core::iter::successors(pair_at(HEADER), move |(_, value)| pair_at(value.end))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Item<'_>, Item<'_>)> {
        self.node_pairs().map(|(field, value)| (field.item, value.item))
    }

    fn find(&self, field: &[u8]) -> Option<(Node<'_>, Node<'_>)> {
        let wanted = Item::of(field);
        self.node_pairs().find(|(field, _)| field.item == wanted)
    }

    pub fn get(&self, field: &[u8]) -> Option<Item<'_>> {
        self.find(field).map(|(_, value)| value.item)
    }

    pub fn with(&self, field: &[u8], value: &[u8]) -> Result<Self> {
        let value = Item::of(value);
        let Some((_, old)) = self.find(field) else {
            return self.spliced(self.end(), 0, &[Item::of(field), value]);
        };
        let (code, string) = Code::body(value);
        if code.as_bytes().len() + string.len() != old.end - old.body {
            // Two edits as in Redis: the first may widen links that stay wide.
            return self.spliced(old.start, 1, &[])?.spliced(old.start, 0, &[value]);
        }
        let mut bytes = Buffer::with_capacity(self.bytes.len())?;
        for piece in [&self.bytes[..old.body], code.as_bytes(), string, &self.bytes[old.end..]] {
            bytes.extend(piece)?;
        }
        Ok(Ziplist { bytes, ..*self })
    }

    /// `None` if the field is not there.
    pub fn without(&self, field: &[u8]) -> Result<Option<Self>> {
        let remove = |start| self.spliced(start, 1, &[])?.spliced(start, 1, &[]);
        self.find(field).map(|(field, _)| remove(field.start)).transpose()
    }

    /// A copy in which `items` take the place of `removed` entries (0 or 1) at `start`.
    fn spliced(&self, start: usize, removed: usize, items: &[Item]) -> Result<Self> {
        let entries = self.entries - removed + items.len();
        let mut total = 0;
        let last_size = self.write_spliced(start, removed, items, &mut |piece| {
            total += piece.len();
            Ok(())
        })?;
        let last = total - 1 - last_size;
        let mut bytes = Buffer::with_capacity(total)?;
        self.write_spliced(start, removed, items, &mut |piece| Ok(bytes.extend(piece)?))?;
        bytes[..4].copy_from_slice(&(total as u32).to_le_bytes());
        bytes[4..8].copy_from_slice(&(last as u32).to_le_bytes());
        bytes[8..HEADER].copy_from_slice(&u16::try_from(entries).unwrap_or(u16::MAX).to_le_bytes());
        Ok(Ziplist { bytes, entries, last })
    }

    /// Returns the size of the last entry written.
    #[inline(never)]
    fn write_spliced(&self, start: usize, removed: usize, items: &[Item], sink: Sink) -> Result<usize> {
        let list = self.as_bytes();
        let last_size = self.end() - self.last.max(HEADER);
        let first = self.node(start);
        let mut previous_size = first.map_or(last_size, |node| node.previous_size(list));
        sink(&list[..start])?;
        for &item in items {
            let (link, (code, string)) = (Code::back_link(previous_size, false), Code::body(item));
            let pieces = [link.as_bytes(), code.as_bytes(), string];
            pieces.iter().try_for_each(|piece| sink(piece))?;
            previous_size = pieces.iter().map(|piece| piece.len()).sum();
        }
        // The next link takes its natural width. A change of width changes that entry's size,
        // and from there on links only widen.
        let mut may_narrow = true;
        let mut next = first.and_then(|node| if removed > 0 { self.node(node.end) } else { first });
        while let Some(node) = next {
            let link = Code::back_link(previous_size, node.has_wide_link() && !may_narrow);
            sink(link.as_bytes())?;
            previous_size = link.as_bytes().len() + node.end - node.body;
            if previous_size == node.end - node.start {
                return sink(&list[node.body..]).map(|()| last_size);
            }
            sink(&list[node.body..node.end])?;
            (next, may_narrow) = (self.node(node.end), false);
        }
        sink(&[END_MARK]).map(|()| previous_size)
    }
}
