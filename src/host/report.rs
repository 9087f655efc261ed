//! Telling the host of resizes.
//!
//! Hosts keep totals from these reports, so each is made exactly once, even if a hook re-enters
//! the dict. A flag is set before its hook runs.

use super::{Flag, HostDict};

impl HostDict {
    /// A rehash into table 1 has begun.
    pub(super) fn report_rehash_start(self) {
        let (size, is_counted) = (self.size(1), !self.private().has_flag(Flag::AllUncounted));
        self.call(self.optional().rehashing_started);
        if is_counted {
            self.report_bucket_change(size as isize);
        }
    }

    /// The rehash under way is ending, if there is one.
    pub(super) fn report_rehash_end(self) {
        if self.is_rehashing() && !self.private().has_flag(Flag::EndReported) {
            self.private().set_flag(Flag::EndReported);
            self.call(self.optional().rehashing_completed);
        }
    }

    /// Table 0 is about to be freed, if the rehash whose end was reported is still there.
    pub(super) fn uncount_old_table(self) {
        let has = |flag| self.private().has_flag(flag);
        if has(Flag::EndReported) && !has(Flag::OldTableUncounted) && !has(Flag::AllUncounted) {
            self.private().set_flag(Flag::OldTableUncounted);
            self.report_bucket_change(-(self.size(0) as isize));
        }
    }

    /// Both tables are about to be freed.
    pub(super) fn report_emptying(self) {
        self.report_rehash_end();
        let private = self.private();
        if !private.has_flag(Flag::AllUncounted) {
            private.set_flag(Flag::AllUncounted);
            let counted =
                if private.has_flag(Flag::OldTableUncounted) { self.size(1) } else { self.total_size() };
            self.report_bucket_change(-(counted as isize));
        }
    }
}
