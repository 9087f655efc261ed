//! include/dictrs.h

pub mod batches;
pub mod hasher;
pub mod setup;
pub mod single;
pub mod types;
