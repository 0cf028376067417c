//! Rows from an array or a callback, and the stamp by which a draw knows them again.

use core::cell::Cell;
use core::ffi::c_void;

use truthfit::Error;

use crate::error::{Code, NULL_POINTER};
use crate::pointer::non_null;
use crate::{COLUMNS, Row, Scalar};

/// `truthfit_row_fn`.
pub type RowFn = Option<unsafe extern "C" fn(context: *mut c_void, agent: usize, row: *mut Scalar)>;

/// # Safety
/// `rows` is null, or has a row for each agent that the result is asked for.
pub unsafe fn stored(rows: *const Row) -> Result<impl Fn(usize) -> Row, Code> {
    let rows = non_null(rows)?;
    // SAFETY: it is not null, so it has this row.
    Ok(move |agent| unsafe { rows.add(agent).read() })
}

/// # Safety
/// `callback` is null, or can be called with `context`.
pub unsafe fn computed(
    callback: RowFn,
    context: *mut c_void,
) -> Result<impl Fn(usize) -> Row, Code> {
    let callback = callback.ok_or(NULL_POINTER)?;
    Ok(move |agent| {
        // A feature that the callback forgets is then an error, with its agent and column.
        let mut row = [Scalar::NAN; COLUMNS];
        // SAFETY: the context is the callback's own, and the row has all its columns.
        unsafe { callback(context, agent, row.as_mut_ptr()) };
        row
    })
}

/// Runs `build` on the rows, and gives a hash of what it read.
///
/// A count of builds would not do: it starts again when the caller clears the struct.
#[inline(always)]
pub fn stamped(
    row: impl Fn(usize) -> Row,
    build: impl FnOnce(&dyn Fn(usize) -> Row) -> Result<(), Error>,
) -> Result<u32, Error> {
    const FNV_OFFSET: u32 = 0x811c_9dc5;
    let stamp = Cell::new(FNV_OFFSET);
    build(&|agent| {
        let row = row(agent);
        stamp.set(stamp_with(stamp.get(), &row));
        row
    })?;
    Ok(stamp.get())
}

/// The stamp after one more row.
#[inline(always)]
pub fn stamp_with(stamp: u32, row: &Row) -> u32 {
    row.iter()
        .flat_map(|feature| feature.to_ne_bytes())
        .fold(stamp, mix)
}

/// A step of FNV-1a.
fn mix(hash: u32, byte: u8) -> u32 {
    const FNV_PRIME: u32 = 0x0100_0193;
    (hash ^ u32::from(byte)).wrapping_mul(FNV_PRIME)
}
