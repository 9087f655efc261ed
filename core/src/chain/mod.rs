//! Bucket arrays and the chains that hang from them. These are the core's only views of a table's memory.

mod buckets;
mod filter;
mod node;
mod packed_link;

pub use buckets::{Buckets, Filters, INITIAL_SIZE, LARGEST_WITH_PLAIN_LINKS};
pub use filter::{Filter, Mark};
pub use node::{Link, Node, chain};
