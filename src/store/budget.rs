//! The one memory budget that every large structure draws from.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Fault;

/// What memory is leased for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Cache,
    Levels,
    Lists,
    Buffers,
    Lattices,
    /// A share that is set aside whole, for structures that report their own use.
    Reserve,
}

#[derive(Debug)]
pub(crate) struct Budget {
    limit: u64,
    total: AtomicU64,
    by_purpose: [AtomicU64; 6],
}

/// Bytes that count against a budget until the lease is dropped.
#[derive(Debug)]
pub(crate) struct Lease {
    budget: Arc<Budget>,
    purpose: Purpose,
    bytes: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Arc<Self> {
        Arc::new(Self { limit, total: AtomicU64::new(0), by_purpose: Default::default() })
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub fn free(&self) -> u64 {
        self.limit - self.total.load(Relaxed)
    }

    pub fn used(&self, purpose: Purpose) -> u64 {
        self.by_purpose[purpose as usize].load(Relaxed)
    }

    /// A lease of nothing, to grow later.
    pub fn empty_lease(self: &Arc<Self>, purpose: Purpose) -> Lease {
        Lease { budget: self.clone(), purpose, bytes: 0 }
    }

    pub fn lease(self: &Arc<Self>, purpose: Purpose, bytes: u64) -> Result<Lease, Fault> {
        let mut lease = self.empty_lease(purpose);
        lease.grow(bytes)?;
        Ok(lease)
    }
}

impl Lease {
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn grow(&mut self, bytes: u64) -> Result<(), Fault> {
        let within = |total: u64| total.checked_add(bytes).filter(|&total| total <= self.budget.limit);
        self.budget.total.fetch_update(Relaxed, Relaxed, within).map_err(|_| Fault::Memory)?;
        self.budget.by_purpose[self.purpose as usize].fetch_add(bytes, Relaxed);
        self.bytes += bytes;
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.budget.total.fetch_sub(self.bytes, Relaxed);
        self.budget.by_purpose[self.purpose as usize].fetch_sub(self.bytes, Relaxed);
    }
}
