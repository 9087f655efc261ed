//! A symbol that is named after the generation, so that a program and a library that disagree fail to link.

#[unsafe(export_name = env!("GENERATION_CHECK"))]
pub extern "C" fn generation_check() {}
