//! One symbol for each generation, so that a program and a library that disagree fail to link.

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis3)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis3() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis4)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis4To60() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis62)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis62() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis70)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis70() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(pause16)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForPause16() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis72)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis72() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis74)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis74() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis745)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis745() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis80)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis80() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(valkey80)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForValkey80() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis82)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis82() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis84)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis84() {}

/// @section The link-time check of the generation
/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(redis86)]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis86() {}
