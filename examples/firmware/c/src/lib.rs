//! `LeverageL1` at one fixed size, for C. `truthfit.h` documents the functions and the codes.

#![no_std]

use core::mem::MaybeUninit;
use core::slice;

use truthfit::{Design, Error, LeverageL1};

const COLUMNS: usize = 4;
const OK: i32 = 0;
const NULL_POINTER: i32 = 1;
const NO_DESIGN: i32 = 2;

/// `truthfit_design`.
#[repr(C)]
pub struct Slot {
    built: u32,
    design: MaybeUninit<Design<32, COLUMNS>>,
}

const _: () = assert!(size_of::<Slot>() <= 448 * 4 && align_of::<Slot>() <= 4);

fn code(result: Result<(), Error>) -> i32 {
    match result {
        Ok(()) => OK,
        Err(Error::TooFewRows { .. }) => 3,
        Err(Error::TooManyRows { .. }) => 4,
        Err(Error::NonFiniteFeature { .. }) => 5,
        Err(Error::DependentColumn { .. }) => 6,
        Err(Error::ReportCount { .. }) => 7,
        Err(Error::NonFiniteReport { .. }) => 8,
        Err(Error::Overflow) => 9,
        Err(Error::BudgetExhausted { .. }) => 10,
        Err(_) => 11,
    }
}

/// # Safety
/// `rows` is null or points to `agents` rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn truthfit_build(
    slot: Option<&mut Slot>,
    rows: *const [f32; COLUMNS],
    agents: usize,
) -> i32 {
    let (Some(slot), false) = (slot, rows.is_null()) else {
        return NULL_POINTER;
    };
    // SAFETY: the caller's promise.
    let rows = unsafe { slice::from_raw_parts(rows, agents) };
    code(Design::new(rows).map(|design| {
        slot.design.write(design);
        slot.built = 1;
    }))
}

/// # Safety
/// `slot` was zeroed before its first use, and `reports` is null or points to `count` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn truthfit_fit(
    slot: Option<&Slot>,
    reports: *const f32,
    count: usize,
    coefficients: Option<&mut MaybeUninit<[f32; COLUMNS]>>,
) -> i32 {
    let (Some(slot), Some(out), false) = (slot, coefficients, reports.is_null()) else {
        return NULL_POINTER;
    };
    if slot.built == 0 {
        return NO_DESIGN;
    }
    // SAFETY: `built` is set only after the design is written; the rest is the caller's promise.
    let (design, reports) = unsafe {
        (
            slot.design.assume_init_ref(),
            slice::from_raw_parts(reports, count),
        )
    };
    code(
        LeverageL1::new(design)
            .fit(reports)
            .map(|fit| _ = out.write(fit.into())),
    )
}

/// Rust requires one. Nothing calls it.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
