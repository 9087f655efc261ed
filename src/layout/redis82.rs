//! Redis 8.2: 8.0's dict, with links and the `dictType` that goes with them.

use super::*;

pub(crate) const RULES: Rules = Rules {
    entries: EntryForms::SetsWithEvenKeys,
    filters: Filters::Never,
    private: PrivatePlace::AfterMetadata,
    resize: ResizePolicy::GROW_AND_SHRINK,
    quirks: Quirks::REDIS_8,
};
