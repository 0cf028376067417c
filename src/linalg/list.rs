//! A list whose unused room is never written.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};

use heapless::Vec;

/// A [`Vec`], and a gap after it.
///
/// The compiler joins neighbouring stores of zero across a bare `Vec`'s unused room, and so would
/// clear the whole capacity in every round. The gap keeps them apart.
#[repr(C)]
pub(crate) struct List<U, const N: usize> {
    items: Vec<U, N>,
    gap: MaybeUninit<u32>,
}

impl<U, const N: usize> List<U, N> {
    #[inline(always)]
    pub(crate) const fn new() -> Self {
        Self {
            items: Vec::new(),
            gap: MaybeUninit::uninit(),
        }
    }
}

impl<U, const N: usize> Deref for List<U, N> {
    type Target = Vec<U, N>;

    #[inline(always)]
    fn deref(&self) -> &Vec<U, N> {
        &self.items
    }
}

impl<U, const N: usize> DerefMut for List<U, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<U, N> {
        &mut self.items
    }
}
