//! include/dictrs.h

pub mod batches;
pub mod setup;
pub mod single;
pub mod types;
