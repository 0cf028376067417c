//! The caller's arrays and results.

use core::ptr::NonNull;
use core::slice;

use crate::error::{Code, NULL_POINTER};
use crate::{MAX_AGENTS, Scalar};

pub fn non_null<T>(pointer: *const T) -> Result<NonNull<T>, Code> {
    NonNull::new(pointer.cast_mut()).ok_or(NULL_POINTER)
}

/// Writes a result, and only on success. A null `place` is refused before any work is done.
///
/// No reference to `place` is made, so it may be uninitialised, or overlap what `result` reads.
///
/// # Safety
/// `place` is null or can be written.
#[inline(always)]
pub unsafe fn deliver<T, E: From<Code>>(
    place: *mut T,
    result: impl FnOnce() -> Result<T, E>,
) -> Result<(), E> {
    let (place, result) = (non_null(place)?, result()?);
    // SAFETY: it is not null, so it can be written.
    unsafe { place.write(result) };
    Ok(())
}

/// A report or a weight for each agent.
///
/// A count that no design can have, such as a negative one cast to `size_t`, gives no numbers. The
/// crate then refuses it as it does any wrong count.
///
/// # Safety
/// `first` is null or points to `count` numbers, which do not change during `'a`.
pub unsafe fn numbers<'a>(first: *const Scalar, count: usize) -> Result<&'a [Scalar], Code> {
    let (first, count) = (non_null(first)?, if count > MAX_AGENTS { 0 } else { count });
    // SAFETY: it is not null, so it points to at least this many.
    Ok(unsafe { slice::from_raw_parts(first.as_ptr(), count) })
}

/// Whether the caller's struct opens with `mark`, which is written only once the rest is valid.
///
/// # Safety
/// `slot` is null, or points to one of the header's structs. It may hold any bytes.
pub unsafe fn is_marked<T>(slot: *const T, mark: u32) -> Result<bool, Code> {
    let first_word = non_null(slot)?.cast::<u32>();
    // SAFETY: each struct is `repr(C)` and opens with its mark. C may never have written it, so
    // the read is volatile, and the compiler assumes nothing of it.
    Ok(unsafe { first_word.read_volatile() } == mark)
}
