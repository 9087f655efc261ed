//! include/dictrs.h

pub mod batches;
pub mod hasher;
pub mod single;
pub mod types;
pub mod values;
