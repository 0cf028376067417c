//! `truthfit_aggregator`.

use core::ffi::c_void;
use core::{mem, ptr};

use crate::constraints::Set;
use crate::design::{Design, DesignSlot};
use crate::error::{
    Code, Fault, NO_DESIGN, PENDING, Refusal, UNINITIALIZED, UNKNOWN_AGENT, blame, status,
};
use crate::pointer::{deliver, is_marked, non_null, numbers};
use crate::rows::{self, RowFn, stamped};
use crate::{COLUMNS, MAX_AGENTS, Row, Scalar};

pub type Aggregator = truthfit::Aggregator<MAX_AGENTS, COLUMNS, Scalar, Set>;

const INITIALIZED: u32 = u32::from_be_bytes(*b"tfAg");

/// `truthfit_aggregator`.
#[repr(C)]
pub struct AggregatorSlot {
    mark: u32,
    stamp: u32,
    /// Where it was when it lent its design. A `truthfit_design` assigned from that loan holds only
    /// the first part of an aggregator, and is known by being elsewhere.
    lent_at: usize,
    pub inner: Aggregator,
}

// SAFETY: the crate documents that a new aggregator is all zeros, and the compiler checks here
// that they are a valid value.
const _: () = mem::forget::<AggregatorSlot>(unsafe { mem::zeroed() });

// `lent_design` reads this far into what may be only a design.
const _: () = assert!(mem::offset_of!(AggregatorSlot, inner) <= size_of::<DesignSlot>());

/// # Safety
/// `aggregator` keeps the contract, and nothing else uses it during `'a`.
pub unsafe fn open<'a>(aggregator: *mut AggregatorSlot) -> Result<&'a mut AggregatorSlot, Code> {
    // SAFETY: the mark says that the rest has been written.
    unsafe { is_marked(aggregator, INITIALIZED)?.then(|| &mut *aggregator) }.ok_or(UNINITIALIZED)
}

/// The design and its stamp, if `design` came from [`truthfit_aggregator_design`].
///
/// # Safety
/// `design` keeps the contract, and does not change during `'a`.
pub unsafe fn lent_design<'a>(design: *const DesignSlot) -> Option<(&'a Design, u32)> {
    let slot = design.cast::<AggregatorSlot>();
    // SAFETY: with the mark, and at the address that it lent, it is a whole aggregator.
    unsafe {
        let lent = is_marked(slot, INITIALIZED).ok()? && (*slot).lent_at == slot.addr();
        lent.then(|| (*slot).inner.design().zip(Some((*slot).stamp)))?
    }
}

/// # Safety
/// `aggregator` keeps the contract.
#[inline(always)]
unsafe fn change(
    aggregator: *mut AggregatorSlot,
    action: impl FnOnce(&mut Aggregator) -> Result<(), truthfit::Error>,
) -> Code {
    // SAFETY: the contract.
    status(|| Ok(action(&mut unsafe { open(aggregator) }?.inner)?))
}

/// # Safety
/// The pointers keep the contract.
#[inline(always)]
unsafe fn compute<T>(
    aggregator: *mut AggregatorSlot,
    result: *mut T,
    action: impl FnOnce(&mut Aggregator) -> Result<T, Refusal>,
) -> Code {
    // SAFETY: the contract.
    status(|| unsafe { deliver(result, || action(&mut open(aggregator)?.inner)) })
}

/// # Safety
/// The pointers keep the contract.
#[inline(always)]
unsafe fn read<T>(
    aggregator: *const AggregatorSlot,
    result: *mut T,
    question: impl FnOnce(&Aggregator) -> Result<T, Refusal>,
) -> Code {
    // SAFETY: the contract, and the mark says that the rest has been written.
    status(|| unsafe {
        deliver(result, || match is_marked(aggregator, INITIALIZED)? {
            true => question(&(*aggregator).inner),
            false => Err(UNINITIALIZED.into()),
        })
    })
}

impl AggregatorSlot {
    fn set_rows(&mut self, agents: usize, row: impl Fn(usize) -> Row) -> Result<(), Refusal> {
        self.stamp = stamped(row, |row| self.inner.set_rows_with(agents, row))?;
        Ok(())
    }
}

/// What `report` says of an agent that is not there.
fn no_such_agent(aggregator: &Aggregator) -> Refusal {
    aggregator
        .design()
        .map_or(NO_DESIGN, |_| UNKNOWN_AGENT)
        .into()
}

pub unsafe extern "C" fn truthfit_aggregator_init(aggregator: *mut AggregatorSlot) -> Code {
    status(|| {
        let mut slot = non_null(aggregator)?;
        // SAFETY: zeros are a new aggregator. Writing one whole could put a copy on the stack.
        unsafe {
            slot.write_bytes(0, 1);
            slot.as_mut().mark = INITIALIZED;
        }
        Ok(())
    })
}

pub unsafe extern "C" fn truthfit_aggregator_set_rows(
    aggregator: *mut AggregatorSlot,
    rows: *const Row,
    agents: usize,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract. The crate asks for no row at or past `agents`.
    unsafe {
        blame(fault, || {
            open(aggregator)?.set_rows(agents, rows::stored(rows)?)
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_set_rows_with(
    aggregator: *mut AggregatorSlot,
    row: RowFn,
    context: *mut c_void,
    agents: usize,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        blame(fault, || {
            open(aggregator)?.set_rows(agents, rows::computed(row, context)?)
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_set_weights(
    aggregator: *mut AggregatorSlot,
    weights: *const Scalar,
    count: usize,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        blame(fault, || {
            Ok(open(aggregator)?
                .inner
                .set_weights(numbers(weights, count)?)?)
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_design(
    aggregator: *mut AggregatorSlot,
) -> *const DesignSlot {
    // SAFETY: the contract.
    let Ok(slot) = (unsafe { open(aggregator) }) else {
        return ptr::null();
    };
    slot.lent_at = aggregator.addr();
    aggregator.cast()
}

pub unsafe extern "C" fn truthfit_aggregator_set_quantile(
    aggregator: *mut AggregatorSlot,
    quantile: Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, |inner| inner.set_quantile(quantile)) }
}

pub unsafe extern "C" fn truthfit_aggregator_set_budget(
    aggregator: *mut AggregatorSlot,
    steps: u32,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        change(aggregator, |inner| {
            inner.set_budget(steps);
            Ok(())
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_report(
    aggregator: *mut AggregatorSlot,
    agent: usize,
    value: Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, |inner| inner.report(agent, value)) }
}

pub unsafe extern "C" fn truthfit_aggregator_silence(
    aggregator: *mut AggregatorSlot,
    agent: usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, |inner| inner.silence(agent)) }
}

pub unsafe extern "C" fn truthfit_aggregator_silence_all(aggregator: *mut AggregatorSlot) -> Code {
    // SAFETY: the contract.
    unsafe {
        change(aggregator, |inner| {
            inner.silence_all();
            Ok(())
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_fit(
    aggregator: *mut AggregatorSlot,
    coefficients: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        compute(aggregator, coefficients.cast::<Row>(), |inner| {
            Ok(inner.fit()?.into())
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_start(aggregator: *mut AggregatorSlot) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, Aggregator::start) }
}

pub unsafe extern "C" fn truthfit_aggregator_step(
    aggregator: *mut AggregatorSlot,
    coefficients: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        compute(aggregator, coefficients.cast::<Row>(), |inner| {
            Ok(inner.step()?.ok_or(PENDING)?.into())
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_finish(
    aggregator: *mut AggregatorSlot,
    coefficients: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        compute(aggregator, coefficients.cast::<Row>(), |inner| {
            Ok(inner.finish()?.into())
        })
    }
}

#[cfg(feature = "sway")]
pub unsafe extern "C" fn truthfit_aggregator_sway(
    aggregator: *mut AggregatorSlot,
    agent: usize,
    sway: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { compute(aggregator, sway, |inner| Ok(inner.sway(agent)?)) }
}

#[cfg(feature = "sway")]
pub unsafe extern "C" fn truthfit_aggregator_tolerated_faults(
    aggregator: *mut AggregatorSlot,
    faults: *mut usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { compute(aggregator, faults, |inner| Ok(inner.tolerated_faults()?)) }
}

pub unsafe extern "C" fn truthfit_aggregator_steps(
    aggregator: *const AggregatorSlot,
    steps: *mut u32,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, steps, |inner| Ok(inner.steps())) }
}

pub unsafe extern "C" fn truthfit_aggregator_budget(
    aggregator: *const AggregatorSlot,
    budget: *mut u32,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, budget, |inner| Ok(inner.budget())) }
}

pub unsafe extern "C" fn truthfit_aggregator_agents(
    aggregator: *const AggregatorSlot,
    agents: *mut usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, agents, |inner| Ok(inner.agents())) }
}

pub unsafe extern "C" fn truthfit_aggregator_dimension(
    aggregator: *const AggregatorSlot,
    dimension: *mut usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, dimension, |inner| Ok(inner.dimension())) }
}

pub unsafe extern "C" fn truthfit_aggregator_ratio(
    aggregator: *const AggregatorSlot,
    ratio: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, ratio, |inner| Ok(inner.ratio()?)) }
}

pub unsafe extern "C" fn truthfit_aggregator_leverage(
    aggregator: *const AggregatorSlot,
    agent: usize,
    leverage: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        read(aggregator, leverage, |inner| {
            let score = inner.leverage().get(agent).copied();
            score.ok_or_else(|| no_such_agent(inner))
        })
    }
}

pub unsafe extern "C" fn truthfit_aggregator_standing_report(
    aggregator: *const AggregatorSlot,
    agent: usize,
    value: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        read(aggregator, value, |inner| {
            match inner.reports().nth(agent) {
                Some(report) => Ok(report.unwrap_or(Scalar::NAN)),
                None => Err(no_such_agent(inner)),
            }
        })
    }
}
