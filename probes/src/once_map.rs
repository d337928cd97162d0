//! A cache that threads share.

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// A map that computes each key's value once.
///
/// The map is locked only to find a key's cell, not while the value is computed. Threads that want
/// the same key wait for each other, and those that want different keys do not.
pub(crate) struct OnceMap<K, V>(Mutex<BTreeMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for OnceMap<K, V> {
    fn default() -> Self {
        OnceMap(Mutex::default())
    }
}

impl<K: Ord, V: Clone> OnceMap<K, V> {
    /// The value, if it has been computed. This does not wait.
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        lock(&self.0).get(key)?.get().cloned()
    }

    pub fn get_or_compute(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let cell = Arc::clone(lock(&self.0).entry(key).or_default());
        cell.get_or_init(compute).clone()
    }

    pub fn remove(&self, key: &K) {
        lock(&self.0).remove(key);
    }

    /// The finished values, in the order of their keys.
    pub fn values(&self) -> Vec<V> {
        lock(&self.0).values().filter_map(|cell| cell.get().cloned()).collect()
    }
}

/// Locks a mutex even if a thread panicked while holding it. The mutexes of this crate guard only
/// caches, and a panic cannot leave one half updated.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
