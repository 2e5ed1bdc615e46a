//! Zeroed, fixed-size memory that counts against the budget.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::MmapMut;

use super::{Budget, Fault, Lease, Purpose};

/// From this size on, an arena is mapped, so that dropping it returns its pages at once.
const MAPPED: usize = 64 << 10;
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// An array of plain values whose alignment is at most that of `u64`.
pub(crate) struct Arena<T = u64> {
    memory: Memory,
    bytes: usize,
    _lease: Lease,
    element: PhantomData<T>,
}

enum Memory {
    Heap(Box<[u64]>),
    Map(MmapMut),
}

impl<T: Pod> Arena<T> {
    pub fn new(budget: &Arc<Budget>, purpose: Purpose, len: usize) -> Result<Self, Fault> {
        let bytes = len.checked_mul(size_of::<T>()).ok_or(Fault::Memory)?;
        let lease = budget.lease(purpose, bytes as u64)?;
        let memory = if bytes < MAPPED {
            Memory::Heap(vec![0; bytes.div_ceil(8)].into())
        } else {
            // A whole number of huge pages gets aligned to them. The part past `bytes` is never
            // touched, and is not advised, so it stays out of the resident size.
            let mapped = if bytes < HUGE_PAGE { bytes } else { bytes.next_multiple_of(HUGE_PAGE) };
            let map = MmapMut::map_anon(mapped).map_err(|_| Fault::Memory)?;
            #[cfg(target_os = "linux")]
            if bytes >= HUGE_PAGE {
                // Without huge pages the arena is only slower.
                let _ = map.advise_range(memmap2::Advice::HugePage, 0, bytes / HUGE_PAGE * HUGE_PAGE);
            }
            Memory::Map(map)
        };
        Ok(Self { memory, bytes, _lease: lease, element: PhantomData })
    }
}

impl<T: Pod> Deref for Arena<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        let bytes: &[u8] = match &self.memory {
            Memory::Heap(words) => bytemuck::cast_slice(words),
            Memory::Map(map) => map,
        };
        bytemuck::cast_slice(&bytes[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Arena<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        let bytes: &mut [u8] = match &mut self.memory {
            Memory::Heap(words) => bytemuck::cast_slice_mut(words),
            Memory::Map(map) => map,
        };
        bytemuck::cast_slice_mut(&mut bytes[..self.bytes])
    }
}
