//! `truthfit_aggregator`.

use core::{mem, ptr};

use crate::constraints::Set;
use crate::design::DesignSlot;
use crate::error::{
    Code, Fault, NO_DESIGN, PENDING, Refusal, UNINITIALIZED, UNKNOWN_AGENT, blame, status,
};
use crate::export::symbol;
use crate::pointer::{deliver, is_marked, non_null, numbers};
use crate::{COLUMNS, MAX_AGENTS, Row, Scalar};

#[cfg(not(feature = "design"))]
pub type Aggregator = truthfit::Aggregator<MAX_AGENTS, COLUMNS, Scalar, Set>;
#[cfg(feature = "design")]
pub type Aggregator = truthfit::FlashAggregator<MAX_AGENTS, COLUMNS, Scalar, Set>;

pub const INITIALIZED: u32 = u32::from_be_bytes(*b"tfAg");

/// `truthfit_aggregator`.
#[repr(C)]
pub struct AggregatorSlot {
    mark: u32,
    #[cfg(not(feature = "design"))]
    pub stamp: u32,
    /// Where it was when it lent its design. A `truthfit_design` assigned from that loan holds only
    /// the first part of an aggregator, and is known by being elsewhere.
    #[cfg(not(feature = "design"))]
    pub lent_at: usize,
    pub inner: Aggregator,
}

// SAFETY: the crate documents that a new aggregator is all zeros, and the compiler checks here
// that they are a valid value.
const _: () = mem::forget::<AggregatorSlot>(unsafe { mem::zeroed() });

/// # Safety
/// `aggregator` keeps the contract, and nothing else uses it during `'a`.
pub unsafe fn open<'a>(aggregator: *mut AggregatorSlot) -> Result<&'a mut AggregatorSlot, Code> {
    // SAFETY: the mark says that the rest has been written.
    unsafe { is_marked(aggregator, INITIALIZED)?.then(|| &mut *aggregator) }.ok_or(UNINITIALIZED)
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

/// What `report` says of an agent that is not there.
fn no_such_agent(aggregator: &Aggregator) -> Refusal {
    aggregator
        .design()
        .map_or(NO_DESIGN, |_| UNKNOWN_AGENT)
        .into()
}

#[unsafe(export_name = symbol!(truthfit_aggregator_init))]
pub unsafe extern "C" fn truthfit_aggregator_init(aggregator: *mut AggregatorSlot) -> Code {
    status(|| {
        let mut slot = non_null(aggregator)?;
        // SAFETY: zeros are a new aggregator. Writing one whole could put a copy on the stack.
        let slot = unsafe {
            slot.write_bytes(0, 1);
            slot.as_mut()
        };
        slot.mark = INITIALIZED;
        #[cfg(feature = "design")]
        slot.inner.set_design(&crate::flash::SLOT.design)?;
        Ok(())
    })
}

#[unsafe(export_name = symbol!(truthfit_aggregator_set_weights))]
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

#[unsafe(export_name = symbol!(truthfit_aggregator_design))]
pub unsafe extern "C" fn truthfit_aggregator_design(
    aggregator: *mut AggregatorSlot,
) -> *const DesignSlot {
    // SAFETY: the contract.
    match unsafe { open(aggregator) } {
        #[cfg(feature = "design")]
        Ok(_) => crate::flash::truthfit_design_in_flash(),
        #[cfg(not(feature = "design"))]
        Ok(slot) => {
            slot.lent_at = aggregator.addr();
            aggregator.cast()
        }
        Err(_) => ptr::null(),
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_set_quantile))]
pub unsafe extern "C" fn truthfit_aggregator_set_quantile(
    aggregator: *mut AggregatorSlot,
    quantile: Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, |inner| inner.set_quantile(quantile)) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_set_reference))]
pub unsafe extern "C" fn truthfit_aggregator_set_reference(
    aggregator: *mut AggregatorSlot,
    reference: *const Scalar,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        blame(fault, || {
            let (slot, reference) = (open(aggregator)?, non_null(reference)?.cast::<Row>());
            Ok(slot.inner.set_reference(reference.as_ref())?)
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_set_expiry))]
pub unsafe extern "C" fn truthfit_aggregator_set_expiry(
    aggregator: *mut AggregatorSlot,
    rounds: u32,
) -> Code {
    let expiry = (rounds != u32::MAX).then_some(rounds);
    // SAFETY: the contract.
    unsafe { change(aggregator, |inner| inner.set_expiry(expiry)) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_set_budget))]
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

#[unsafe(export_name = symbol!(truthfit_aggregator_report))]
pub unsafe extern "C" fn truthfit_aggregator_report(
    aggregator: *mut AggregatorSlot,
    agent: usize,
    value: Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, |inner| inner.report(agent, value)) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_silence))]
pub unsafe extern "C" fn truthfit_aggregator_silence(
    aggregator: *mut AggregatorSlot,
    agent: usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, |inner| inner.silence(agent)) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_silence_all))]
pub unsafe extern "C" fn truthfit_aggregator_silence_all(aggregator: *mut AggregatorSlot) -> Code {
    // SAFETY: the contract.
    unsafe {
        change(aggregator, |inner| {
            inner.silence_all();
            Ok(())
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_fit))]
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

#[unsafe(export_name = symbol!(truthfit_aggregator_start))]
pub unsafe extern "C" fn truthfit_aggregator_start(aggregator: *mut AggregatorSlot) -> Code {
    // SAFETY: the contract.
    unsafe { change(aggregator, Aggregator::start) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_step))]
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

#[unsafe(export_name = symbol!(truthfit_aggregator_finish))]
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
#[unsafe(export_name = symbol!(truthfit_aggregator_sway))]
pub unsafe extern "C" fn truthfit_aggregator_sway(
    aggregator: *mut AggregatorSlot,
    agent: usize,
    sway: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { compute(aggregator, sway, |inner| Ok(inner.sway(agent)?)) }
}

#[cfg(feature = "sway")]
#[unsafe(export_name = symbol!(truthfit_aggregator_tolerated_faults))]
pub unsafe extern "C" fn truthfit_aggregator_tolerated_faults(
    aggregator: *mut AggregatorSlot,
    faults: *mut usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { compute(aggregator, faults, |inner| Ok(inner.tolerated_faults()?)) }
}

#[cfg(feature = "sway")]
#[unsafe(export_name = symbol!(truthfit_aggregator_tolerated_faults_now))]
pub unsafe extern "C" fn truthfit_aggregator_tolerated_faults_now(
    aggregator: *mut AggregatorSlot,
    faults: *mut usize,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        compute(
            aggregator,
            faults,
            |inner| Ok(inner.tolerated_faults_now()?),
        )
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_residual_without))]
pub unsafe extern "C" fn truthfit_aggregator_residual_without(
    aggregator: *mut AggregatorSlot,
    agent: usize,
    residual: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        compute(aggregator, residual, |inner| {
            Ok(inner.residual_without(agent)?.unwrap_or(Scalar::NAN))
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_steps))]
pub unsafe extern "C" fn truthfit_aggregator_steps(
    aggregator: *const AggregatorSlot,
    steps: *mut u32,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, steps, |inner| Ok(inner.steps())) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_budget))]
pub unsafe extern "C" fn truthfit_aggregator_budget(
    aggregator: *const AggregatorSlot,
    budget: *mut u32,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, budget, |inner| Ok(inner.budget())) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_agents))]
pub unsafe extern "C" fn truthfit_aggregator_agents(
    aggregator: *const AggregatorSlot,
    agents: *mut usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, agents, |inner| Ok(inner.agents())) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_dimension))]
pub unsafe extern "C" fn truthfit_aggregator_dimension(
    aggregator: *const AggregatorSlot,
    dimension: *mut usize,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, dimension, |inner| Ok(inner.dimension())) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_ratio))]
pub unsafe extern "C" fn truthfit_aggregator_ratio(
    aggregator: *const AggregatorSlot,
    ratio: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe { read(aggregator, ratio, |inner| Ok(inner.ratio()?)) }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_leverage))]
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

#[unsafe(export_name = symbol!(truthfit_aggregator_weight))]
pub unsafe extern "C" fn truthfit_aggregator_weight(
    aggregator: *const AggregatorSlot,
    agent: usize,
    weight: *mut Scalar,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        read(aggregator, weight, |inner| {
            inner
                .weights()
                .nth(agent)
                .ok_or_else(|| no_such_agent(inner))
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_standing_report))]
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
