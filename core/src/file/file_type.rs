//! What a file's keys and values are.
#![forbid(unsafe_code)]

/// A reader may insist on one type.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FileType {
    pub flags: u32,
    /// Every key has this size, unless it is zero. The same goes for values.
    pub key_size: u32,
    pub value_size: u32,
}

impl FileType {
    /// The keys, and any values that are not counts, stand for text in UTF-8. This is not checked.
    pub const TEXT: u32 = 1;
    /// Each value is a count of 8 bytes.
    pub const COUNTS: u32 = 2;
    /// Each key ends in a zero byte.
    pub const TERMINATED_KEYS: u32 = 4;
    /// Each value is empty.
    pub const SET: u32 = 8;
    /// Two small numbers that say what kind of thing a key is, and a value. Zero says nothing.
    pub const KINDS: [u32; 2] = [0x70, 0x700];
    const FORM: u32 = Self::TEXT | Self::COUNTS | Self::TERMINATED_KEYS;

    pub fn has(self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    pub fn is_known(self) -> bool {
        self.flags & !(Self::FORM | Self::SET | Self::KINDS[0] | Self::KINDS[1]) == 0
    }

    /// Whether a reader that expects this type may read a file of that one. A set must also see to it that
    /// the file has no values, which older files do not say.
    pub fn accepts(self, found: FileType) -> bool {
        let differences = self.flags ^ found.flags;
        let agree_on = |kind| !self.has(kind) || !found.has(kind) || differences & kind == 0;
        (self.key_size, self.value_size) == (found.key_size, found.value_size)
            && differences & Self::FORM == 0
            && Self::KINDS.into_iter().all(agree_on)
    }

    #[inline]
    pub fn admits(self, key: &[u8], value: &[u8]) -> bool {
        let fits = |size: u32, bytes: &[u8]| size == 0 || size as usize == bytes.len();
        self == FileType::default()
            || fits(self.key_size, key)
                && fits(self.value_size, value)
                && (!self.has(Self::COUNTS) || value.len() == size_of::<i64>())
                && (!self.has(Self::SET) || value.is_empty())
                && (!self.has(Self::TERMINATED_KEYS) || key.last() == Some(&0))
    }
}
