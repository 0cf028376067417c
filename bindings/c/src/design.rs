//! `truthfit_design`, and the fits that need nothing else.

use core::ffi::c_void;
use core::mem::{self, MaybeUninit};
use core::ptr;

use truthfit::{DesignStorage, Error, Fit, LeverageL1};

use crate::error::{Code, Fault, NO_DESIGN, OK, Refusal, UNKNOWN_AGENT, blame, status};
use crate::export::symbol;
use crate::pointer::{deliver, is_marked, non_null, numbers};
use crate::rows::{self, RowFn, stamped};
use crate::{COLUMNS, MAX_AGENTS, Row, Scalar};

pub type Design = truthfit::Design<MAX_AGENTS, COLUMNS, Scalar>;

const BUILT: u32 = u32::from_be_bytes(*b"tfDs");

/// `truthfit_design`.
#[repr(C)]
pub struct DesignSlot {
    mark: u32,
    stamp: u32,
    storage: DesignStorage<MAX_AGENTS, COLUMNS, Scalar>,
}

// SAFETY: the crate documents that new storage is all zeros, and the compiler checks here that
// they are a valid value.
const _: DesignSlot = unsafe { mem::zeroed() };

/// The design, in a struct of its own, in an aggregator or in flash, and the stamp of its rows.
///
/// # Safety
/// `design` keeps the contract, and does not change during `'a`.
pub unsafe fn open<'a>(design: *const DesignSlot) -> Result<(&'a Design, u32), Code> {
    // SAFETY: the mark says that the rest has been written.
    let found = unsafe {
        if is_marked(design, BUILT)? {
            (*design).storage.design().zip(Some((*design).stamp))
        } else {
            cfg_select! {
                feature = "design" => is_marked(design, crate::flash::FIXED)?
                    .then(|| (&(*design.cast::<crate::flash::FixedSlot>()).design, 0)),
                _ => crate::agents::lent_design(design),
            }
        }
    };
    found.ok_or(NO_DESIGN)
}

/// # Safety
/// `design` is null or can be written.
unsafe fn build(
    design: *mut DesignSlot,
    agents: usize,
    row: impl Fn(usize) -> Row,
) -> Result<(), Refusal> {
    let mut design = non_null(design)?;
    // SAFETY: zeros are a valid value. Writing one whole could put a copy on the stack.
    let slot = unsafe {
        design.write_bytes(0, 1);
        design.as_mut()
    };
    slot.stamp = stamped(row, |row| slot.storage.build_with(agents, row).map(drop))?;
    slot.mark = BUILT;
    Ok(())
}

#[unsafe(export_name = symbol!(truthfit_design_build))]
pub unsafe extern "C" fn truthfit_design_build(
    design: *mut DesignSlot,
    rows: *const Row,
    agents: usize,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract. The crate asks for no row at or past `agents`.
    unsafe { blame(fault, || build(design, agents, rows::stored(rows)?)) }
}

#[unsafe(export_name = symbol!(truthfit_design_build_with))]
pub unsafe extern "C" fn truthfit_design_build_with(
    design: *mut DesignSlot,
    row: RowFn,
    context: *mut c_void,
    agents: usize,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        blame(fault, || {
            build(design, agents, rows::computed(row, context)?)
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_build))]
pub unsafe extern "C" fn truthfit_build(
    design: *mut DesignSlot,
    rows: *const Row,
    agents: usize,
) -> Code {
    status(|| {
        let design = non_null(design)?;
        let mut fresh = MaybeUninit::uninit();
        // SAFETY: the contract, and `fresh` is copied only once it is built.
        unsafe {
            match truthfit_design_build(fresh.as_mut_ptr(), rows, agents, ptr::null_mut()) {
                OK => design.as_ptr().copy_from_nonoverlapping(fresh.as_ptr(), 1),
                refused => return Err(refused.into()),
            }
        }
        Ok(())
    })
}

#[unsafe(export_name = symbol!(truthfit_design_leverage))]
pub unsafe extern "C" fn truthfit_design_leverage(
    design: *const DesignSlot,
    agent: usize,
    leverage: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    status(|| unsafe {
        deliver(leverage, || {
            let (design, _) = open(design)?;
            Ok(*design.leverage().get(agent).ok_or(UNKNOWN_AGENT)?)
        })
    })
}

/// # Safety
/// The pointers keep the contract.
#[inline(always)]
unsafe fn fit_by(
    rule: impl FnOnce(&Design, &[Scalar]) -> Result<Fit<COLUMNS, Scalar>, Error>,
    design: *const DesignSlot,
    reports: *const Scalar,
    count: usize,
    coefficients: *mut Scalar,
) -> Result<(), Refusal> {
    // SAFETY: the contract.
    unsafe {
        deliver(coefficients.cast::<Row>(), || {
            let (reports, (design, _)) = (numbers(reports, count)?, open(design)?);
            Ok(rule(design, reports)?.into())
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_design_least_squares))]
pub unsafe extern "C" fn truthfit_design_least_squares(
    design: *const DesignSlot,
    reports: *const Scalar,
    count: usize,
    coefficients: *mut Scalar,
    fault: *mut Fault,
) -> Code {
    let rule = Design::least_squares;
    // SAFETY: the contract.
    unsafe { blame(fault, || fit_by(rule, design, reports, count, coefficients)) }
}

#[unsafe(export_name = symbol!(truthfit_design_fit))]
pub unsafe extern "C" fn truthfit_design_fit(
    design: *const DesignSlot,
    reports: *const Scalar,
    count: usize,
    coefficients: *mut Scalar,
    fault: *mut Fault,
) -> Code {
    let rule = |design: &Design, reports: &[Scalar]| LeverageL1::new(design).fit(reports);
    // SAFETY: the contract.
    unsafe { blame(fault, || fit_by(rule, design, reports, count, coefficients)) }
}

#[unsafe(export_name = symbol!(truthfit_fit))]
pub unsafe extern "C" fn truthfit_fit(
    design: *const DesignSlot,
    reports: *const Scalar,
    count: usize,
    coefficients: *mut Scalar,
) -> Code {
    // SAFETY: the contract, and a fault may be null.
    unsafe { truthfit_design_fit(design, reports, count, coefficients, ptr::null_mut()) }
}
