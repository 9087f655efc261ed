//! The exported functions: thin layers whose doc comments become the C headers.
//!
//! What C promises of each pointer is at the top of each header (`include/templates`): it is NULL,
//! or live and valid for the use that its function describes.
#![allow(non_snake_case, non_camel_case_types, non_upper_case_globals)]
#![allow(clippy::missing_safety_doc, reason = "the headers state what callers promise")]

mod arguments;
mod c_text;
pub mod dict;
pub mod extras;
pub mod look_ahead;
mod ready_made;
pub mod setup;
pub mod store;
