//! C's `dictrsMap`: the core's byte map, with the type that a typed map gives it, and its saves and loads.

mod files;
mod watch;

pub use files::{Load, Save, TypedWriter};

use crate::store::Map;
use core::ffi::c_void;
use dictrs_core::file::FileType;

/// Makes equal keys or values equal in their bytes, where they lie.
pub type Tidy = unsafe extern "C" fn(*mut c_void);

/// What a map's keys and values are. The default is any bytes.
#[derive(Clone, Copy, Default)]
pub struct MapType {
    pub file: FileType,
    pub tidy_value: Option<Tidy>,
}

pub struct AnyMap {
    pub records: Map,
    pub map_type: MapType,
    pub watch: watch::Watch,
}

impl AnyMap {
    pub fn new(map_type: MapType) -> Result<Self, dictrs_core::Error> {
        Ok(AnyMap { records: Map::new()?, map_type, watch: watch::Watch::new() })
    }

    pub fn is_typed(&self) -> bool {
        self.map_type.file != FileType::default()
    }
}
