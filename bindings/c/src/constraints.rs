//! Limits on an aggregator's coefficients.

use truthfit::Polyhedron;

use crate::aggregator::{Aggregator, AggregatorSlot, open};
use crate::error::{Code, Fault, INVALID_RELATION, Refusal, TOO_MANY_CONSTRAINTS, blame};
use crate::export::symbol;
use crate::pointer::non_null;
use crate::{COLUMNS, MAX_CONSTRAINTS, Row, Scalar};

type Limits = Polyhedron<COLUMNS, MAX_CONSTRAINTS, Scalar>;

#[cfg(constraints)]
pub type Set = Limits;
/// With no room for constraints, none of their code is linked.
#[cfg(not(constraints))]
pub type Set = truthfit::Unconstrained;

// None is zero, so that a constraint that was never filled in is refused.
pub const AT_MOST: i32 = 1;
pub const AT_LEAST: i32 = 2;
pub const EQUAL: i32 = 3;

/// `truthfit_constraint`.
#[repr(C)]
pub struct Constraint {
    row: Row,
    relation: i32,
    bound: Scalar,
}

#[cfg(constraints)]
fn confine(aggregator: &mut Aggregator, limits: Limits) -> Result<(), Refusal> {
    Ok(aggregator.confine(limits)?)
}

#[cfg(not(constraints))]
fn confine(aggregator: &mut Aggregator, _none: Limits) -> Result<(), Refusal> {
    Ok(aggregator.confine(truthfit::Unconstrained)?)
}

fn with(limits: Limits, index: usize, constraint: Constraint) -> Result<Limits, Refusal> {
    let (row, bound) = (constraint.row, constraint.bound);
    Ok(match constraint.relation {
        AT_MOST => limits.at_most(row, bound)?,
        AT_LEAST => limits.at_least(row, bound)?,
        EQUAL => limits.equal(row, bound)?,
        _ => {
            let mut refusal = Refusal::from(INVALID_RELATION);
            refusal.fault.constraint = index as i32;
            return Err(refusal);
        }
    })
}

#[unsafe(export_name = symbol!(truthfit_aggregator_confine))]
pub unsafe extern "C" fn truthfit_aggregator_confine(
    aggregator: *mut AggregatorSlot,
    constraints: *const Constraint,
    count: usize,
    fault: *mut Fault,
) -> Code {
    let body = || {
        // SAFETY: the contract.
        let slot = unsafe { open(aggregator) }?;
        if count > MAX_CONSTRAINTS {
            return Err(TOO_MANY_CONSTRAINTS.into());
        }
        let mut limits = Limits::new();
        for index in 0..count {
            // SAFETY: by the contract there are `count` of them.
            let constraint = unsafe { non_null(constraints)?.add(index).read() };
            limits = with(limits, index, constraint)?;
        }
        confine(&mut slot.inner, limits)
    };
    // SAFETY: the contract.
    unsafe { blame(fault, body) }
}
