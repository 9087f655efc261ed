//! Copying and comparing short strings as two pieces that may overlap, which saves a call into libc.

/// # Safety
/// `to` has room for the bytes, and does not overlap them.
#[inline(always)]
pub unsafe fn copy_bytes(bytes: &[u8], to: *mut u8) {
    let (from, len) = (bytes.as_ptr(), bytes.len());
    // SAFETY: a piece is no longer than the bytes, so both copies stay within them.
    let copy_ends = |piece: usize| unsafe {
        to.copy_from_nonoverlapping(from, piece);
        to.add(len - piece).copy_from_nonoverlapping(from.add(len - piece), piece);
    };
    match len {
        8..=16 => copy_ends(8),
        17..=32 => copy_ends(16),
        4..8 => copy_ends(4),
        0 => {}
        // SAFETY: `to` has room.
        _ => unsafe { to.copy_from_nonoverlapping(from, len) },
    }
}

#[inline(always)]
pub fn are_equal(a: &[u8], b: &[u8]) -> bool {
    if a.len() == b.len() && (8..=16).contains(&a.len()) {
        return a.first_chunk::<8>() == b.first_chunk() && a.last_chunk::<8>() == b.last_chunk();
    }
    a == b
}
