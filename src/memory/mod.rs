//! Where every byte comes from: the host's allocator if one is set, else libc and the kernel.

mod chunk;
pub mod handle;
pub mod heap;
pub mod lease;
pub mod out_of_memory;
mod platform;
mod pool;
#[allow(dead_code, reason = "only the valkey80 generation asks")]
pub mod usable_size;

pub use platform::{Library, set_huge_pages, set_resize_mode};
pub use pool::Pool;

pub type Block = dictrs_core::memory::Block<Library>;
pub type Boxed<T> = dictrs_core::memory::Boxed<T, Library>;
pub type Buffer<T> = dictrs_core::memory::Buffer<T, Library>;
pub type Rng = dictrs_core::random::Rng<Library>;
