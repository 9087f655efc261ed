//! The unsafe part of `Dict`: a flat table whose slots hold pairs, behind safe calls.

use crate::error::Result;
use crate::flat::{Of, Slot, SlotHasher, Table, Walk};
use crate::platform::Standard;
use crate::random::folded_product;
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;

/// A key's hash as the table needs it. Some hashers leave the low or the high bits poor, so all are mixed.
#[inline(always)]
pub fn hash_of<Q: Hash + ?Sized>(hasher: &impl BuildHasher, key: &Q) -> u64 {
    folded_product(hasher.hash_one(key), 0x9e37_79b9_7f4a_7c15)
}

struct PairHasher<'h, K, V, S>(&'h S, Of<(K, V)>);

impl<K: Hash, V, S: BuildHasher> SlotHasher for PairHasher<'_, K, V, S> {
    #[inline(always)]
    unsafe fn hash(&self, slot: NonNull<u8>) -> u64 {
        // SAFETY: the slot holds a pair.
        hash_of(self.0, unsafe { &(*slot.cast::<(K, V)>().as_ptr()).0 })
    }
}

/// For a table that has no keys.
struct NoHasher;

impl SlotHasher for NoHasher {
    unsafe fn hash(&self, _: NonNull<u8>) -> u64 {
        unreachable!("the table is empty")
    }
}

type Pairs<K, V> = Table<Of<(K, V)>, Standard>;

#[inline(always)]
fn pair_at<K, V>(place: Slot) -> *mut (K, V) {
    place.address(Of::<(K, V)>::SHAPE).cast().as_ptr()
}

pub struct RawDict<K, V>(Pairs<K, V>, PhantomData<(K, V)>);

// SAFETY: it owns its pairs, as a `Vec` does.
unsafe impl<K: Send, V: Send> Send for RawDict<K, V> {}
// SAFETY: through `&self` it only reads its pairs, and writes one atomic hint.
unsafe impl<K: Sync, V: Sync> Sync for RawDict<K, V> {}
impl<K: UnwindSafe, V: UnwindSafe> UnwindSafe for RawDict<K, V> {}
impl<K: RefUnwindSafe, V: RefUnwindSafe> RefUnwindSafe for RawDict<K, V> {}

impl<K, V> RawDict<K, V> {
    pub const fn new() -> Self {
        RawDict(Table::new(Of::SHAPE), PhantomData)
    }

    pub fn with_capacity(keys: usize) -> Result<Self> {
        let mut dict = Self::new();
        // SAFETY: that hasher reads no slot.
        unsafe { dict.0.reserve(keys, keys, &NoHasher) }?;
        Ok(dict)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    pub fn expect(&mut self, keys: usize) {
        self.0.expect(keys);
    }

    #[inline(always)]
    fn place_of(&self, hash: u64, is_key: impl Fn(&K) -> bool) -> Option<Slot> {
        // SAFETY: the table asks only about slots that hold pairs.
        self.0.find(hash, move |slot| is_key(unsafe { &slot.cast::<(K, V)>().as_ref().0 }))
    }

    #[inline(always)]
    pub fn get(&self, hash: u64, is_key: impl Fn(&K) -> bool) -> Option<&(K, V)> {
        // SAFETY: the place holds a pair for as long as the dict is borrowed.
        self.place_of(hash, is_key).map(|place| unsafe { &*pair_at(place) })
    }

    /// A miss hands the dict back.
    #[inline(always)]
    pub fn find(
        &mut self,
        hash: u64,
        is_key: impl Fn(&K) -> bool,
    ) -> core::result::Result<Found<'_, K, V>, &mut Self> {
        match self.place_of(hash, is_key) {
            Some(place) => Ok(Found { dict: self, place, hash }),
            None => Err(self),
        }
    }

    /// The values of several keys. `is_key` gets the index of the one that is being looked for.
    ///
    /// # Panics
    /// If two are the same.
    pub fn get_disjoint_mut<const N: usize>(
        &mut self,
        hashes: [u64; N],
        is_key: impl Fn(usize, &K) -> bool,
    ) -> [Option<&mut V>; N] {
        let pairs: [_; N] = core::array::from_fn(|index| {
            self.place_of(hashes[index], |key| is_key(index, key)).map(pair_at::<K, V>)
        });
        for (index, pair) in pairs.iter().enumerate() {
            assert!(pair.is_none() || !pairs[..index].contains(pair), "duplicate keys found");
        }
        // SAFETY: they are different pairs of this dict, which is borrowed exclusively.
        pairs.map(|pair| pair.map(|pair| unsafe { &mut (*pair).1 }))
    }

    pub fn random_pair(&self) -> Option<&(K, V)> {
        // SAFETY: the place holds a pair for as long as the dict is borrowed.
        self.0.random_place().map(|place| unsafe { &*pair_at(place) })
    }

    #[inline]
    pub fn pairs(&self) -> Borrowed<'_, K, V> {
        // SAFETY: the walk borrows the dict.
        Borrowed(unsafe { self.0.walk() }, PhantomData)
    }

    #[inline]
    pub fn pairs_mut(&mut self) -> BorrowedMut<'_, K, V> {
        BorrowedMut(self.pairs().0, PhantomData)
    }

    #[inline]
    pub fn into_pairs(mut self) -> Owned<K, V> {
        self.take_pairs()
    }

    #[inline]
    fn take_pairs(&mut self) -> Owned<K, V> {
        let walk = self.pairs().0;
        Owned { walk, _memory: core::mem::replace(&mut self.0, Table::new(Of::SHAPE)), pairs: PhantomData }
    }

    pub fn try_clone(&self) -> Result<Self>
    where
        (K, V): Clone,
    {
        let mut copy = Self::new();
        // SAFETY: `from` holds a pair, and `to` is a free slot for one.
        copy.0.copy_from(&self.0, |from, to| unsafe {
            to.cast().write(from.cast::<(K, V)>().as_ref().clone())
        })?;
        Ok(copy)
    }
}

/// The calls that may move keys, and so hash them.
impl<K: Hash, V> RawDict<K, V> {
    #[inline(always)]
    fn hasher<S>(hasher: &S) -> PairHasher<'_, K, V, S> {
        PairHasher(hasher, Of::SHAPE)
    }

    #[inline(always)]
    pub fn make_room(&mut self, hasher: &impl BuildHasher) -> Result<Room<'_, K, V>> {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.make_room(&Self::hasher(hasher)) }?;
        Ok(Room(self))
    }

    #[inline(always)]
    pub fn after_removing(&mut self, hasher: &impl BuildHasher) {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.after_removing(&Self::hasher(hasher)) }
    }

    #[inline(always)]
    pub fn catch_up(&mut self, hasher: &impl BuildHasher) {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.catch_up(&Self::hasher(hasher)) }
    }

    pub fn reserve(&mut self, additional: usize, hasher: &impl BuildHasher) -> Result {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.reserve(self.len().saturating_add(additional), additional, &Self::hasher(hasher)) }
    }

    pub fn shrink_to(&mut self, keys: usize, hasher: &impl BuildHasher) {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.shrink_to(keys, &Self::hasher(hasher)) }
    }

    pub fn settle(&mut self, hasher: &impl BuildHasher) {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.settle(&Self::hasher(hasher)) }
    }

    pub fn maintain_for_a_round(&mut self, hasher: &impl BuildHasher) -> bool {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.maintain_for_a_round(&Self::hasher(hasher)) == Ok(true) }
    }

    pub fn scan<'d>(
        &'d self,
        cursor: usize,
        count: usize,
        hasher: &impl BuildHasher,
        mut visit: impl FnMut(&'d (K, V)),
    ) -> usize {
        // SAFETY: the slots hold pairs, for as long as the dict is borrowed.
        unsafe { self.0.scan(cursor, count, &Self::hasher(hasher), |slot| visit(slot.cast().as_ref())) }
    }

    #[inline]
    pub fn extraction(&mut self) -> Extraction<'_, K, V> {
        Extraction { walk: self.pairs().0, dict: self }
    }

    #[cfg(feature = "internals")]
    pub fn audit(&self, hasher: Option<&impl BuildHasher>) {
        // SAFETY: the slots hold the pairs that this hasher reads.
        unsafe { self.0.audit(hasher.map(Self::hasher).as_ref()) }
    }
}

impl<K, V> Drop for RawDict<K, V> {
    #[inline]
    fn drop(&mut self) {
        if core::mem::needs_drop::<(K, V)>() {
            self.take_pairs();
        }
    }
}

/// A dict that has room for one more key.
pub struct Room<'d, K, V>(&'d mut RawDict<K, V>);

impl<'d, K, V> Room<'d, K, V> {
    #[inline(always)]
    pub fn add(self, hash: u64, key: K, value: V) -> Found<'d, K, V> {
        // SAFETY: there is room, and the slot is filled at once.
        unsafe {
            let place = self.0.0.add(hash);
            pair_at::<K, V>(place).write((key, value));
            Found { dict: self.0, place, hash }
        }
    }
}

/// One pair of a dict, which cannot change while this lasts.
pub struct Found<'d, K, V> {
    dict: &'d mut RawDict<K, V>,
    place: Slot,
    hash: u64,
}

impl<'d, K, V> Found<'d, K, V> {
    #[inline(always)]
    pub fn pair(&self) -> &(K, V) {
        // SAFETY: the place holds a pair.
        unsafe { &*pair_at(self.place) }
    }

    #[inline(always)]
    pub fn pair_mut(&mut self) -> &mut (K, V) {
        // SAFETY: the place holds a pair, and the dict is borrowed exclusively.
        unsafe { &mut *pair_at(self.place) }
    }

    #[inline(always)]
    pub fn into_value(self) -> &'d mut V {
        // SAFETY: the place holds a pair, and the dict stays borrowed exclusively.
        unsafe { &mut (*pair_at::<K, V>(self.place)).1 }
    }

    /// The caller owes the dict an `after_removing`.
    #[inline(always)]
    pub fn remove(self) -> (K, V) {
        // SAFETY: the place holds a pair, which the table gives up.
        unsafe {
            self.dict.0.remove(self.place, self.hash);
            pair_at::<K, V>(self.place).read()
        }
    }

    /// For a caller that has no hasher. The next `catch_up` or add does the upkeep.
    #[inline]
    pub fn remove_and_defer(self) -> (K, V) {
        let pair = Found { dict: &mut *self.dict, ..self }.remove();
        self.dict.0.defer_upkeep();
        pair
    }
}

/// A walk that takes some pairs out.
pub struct Extraction<'d, K, V> {
    dict: &'d mut RawDict<K, V>,
    walk: Walk,
}

impl<K: Hash, V> Extraction<'_, K, V> {
    /// At the end of the walk, the table shrinks to suit what is left.
    #[inline(always)]
    pub fn next(
        &mut self,
        hasher: &impl BuildHasher,
        mut is_wanted: impl FnMut(&K, &mut V) -> bool,
    ) -> Option<(K, V)> {
        for place in &mut self.walk {
            let pair = pair_at::<K, V>(place);
            // SAFETY: the place holds a pair, and a walk allows the removal of what it has given.
            unsafe {
                if is_wanted(&(*pair).0, &mut (*pair).1) {
                    self.dict.0.remove_unhashed(place, &RawDict::<K, V>::hasher(hasher));
                    self.dict.0.defer_upkeep();
                    return Some(pair.read());
                }
            }
        }
        self.dict.settle(hasher);
        None
    }

    pub fn size_hint(&self) -> (usize, Option<usize>) {
        (0, self.walk.size_hint().1)
    }
}

pub struct Borrowed<'d, K, V>(Walk, PhantomData<&'d (K, V)>);
pub struct BorrowedMut<'d, K, V>(Walk, PhantomData<(&'d K, &'d mut V)>);

pub struct Owned<K, V> {
    walk: Walk,
    _memory: Pairs<K, V>,
    pairs: PhantomData<(K, V)>,
}

// SAFETY: it stands for `&mut` of its dict.
unsafe impl<K: Send, V: Send> Send for Found<'_, K, V> {}
// SAFETY: it stands for `&mut` of its dict.
unsafe impl<K: Sync, V: Sync> Sync for Found<'_, K, V> {}
// SAFETY: it borrows its dict exclusively, so no other thread has the keys.
unsafe impl<K: Send, V: Send> Send for BorrowedMut<'_, K, V> {}
// SAFETY: it owns its pairs.
unsafe impl<K: Send, V: Send> Send for Owned<K, V> {}
// SAFETY: through `&self` it only reads its pairs.
unsafe impl<K: Sync, V: Sync> Sync for Owned<K, V> {}

impl<'d, K, V> Iterator for Borrowed<'d, K, V> {
    type Item = &'d (K, V);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        // SAFETY: the place holds a pair for as long as the dict is borrowed.
        self.0.next().map(|place| unsafe { &*pair_at(place) })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<'d, K, V> Iterator for BorrowedMut<'d, K, V> {
    type Item = (&'d K, &'d mut V);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        // SAFETY: the dict is borrowed exclusively, and the walk gives each pair once.
        self.0.next().map(pair_at::<K, V>).map(|pair| unsafe { (&(*pair).0, &mut (*pair).1) })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K, V> Iterator for Owned<K, V> {
    type Item = (K, V);

    #[inline(always)]
    fn next(&mut self) -> Option<(K, V)> {
        // SAFETY: the walk gives each pair once, and the table will not drop it.
        self.walk.next().map(|place| unsafe { pair_at::<K, V>(place).read() })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.walk.size_hint()
    }
}

impl<K, V> Drop for Owned<K, V> {
    fn drop(&mut self) {
        /// If one pair's drop panics, this drops the others.
        struct Rest<'o, K, V>(&'o mut Owned<K, V>);

        impl<K, V> Drop for Rest<'_, K, V> {
            fn drop(&mut self) {
                self.0.by_ref().for_each(drop);
            }
        }

        if core::mem::needs_drop::<(K, V)>() {
            Rest(self).0.by_ref().for_each(drop);
        }
    }
}

impl<K, V> Borrowed<'_, K, V> {
    /// The pairs that are yet to come.
    pub fn rest(&self) -> Self {
        Borrowed(self.0.clone(), PhantomData)
    }
}

impl<K, V> BorrowedMut<'_, K, V> {
    pub fn rest(&self) -> Borrowed<'_, K, V> {
        Borrowed(self.0.clone(), PhantomData)
    }
}

impl<K, V> Owned<K, V> {
    pub fn rest(&self) -> Borrowed<'_, K, V> {
        Borrowed(self.walk.clone(), PhantomData)
    }
}

impl<K, V> Default for Borrowed<'_, K, V> {
    fn default() -> Self {
        Borrowed(Walk::default(), PhantomData)
    }
}

impl<K, V> Default for BorrowedMut<'_, K, V> {
    fn default() -> Self {
        BorrowedMut(Walk::default(), PhantomData)
    }
}

impl<K, V> Default for Owned<K, V> {
    fn default() -> Self {
        RawDict::new().into_pairs()
    }
}
