//! The rows of an aggregator that builds its own design.

use core::ffi::c_void;
use core::mem;

use truthfit::Error;

use crate::aggregator::{Aggregator, AggregatorSlot, INITIALIZED, open};
use crate::design::{Design, DesignSlot};
use crate::error::{Code, Fault, Refusal, blame};
use crate::export::symbol;
use crate::pointer::{deliver, is_marked, non_null};
use crate::rows::{self, RowFn, stamped};
use crate::{Row, Scalar};

// `lent_design` reads this far into what may be only a design.
const _: () = assert!(mem::offset_of!(AggregatorSlot, inner) <= size_of::<DesignSlot>());

/// The design and its stamp, if `design` came from `truthfit_aggregator_design`.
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

impl AggregatorSlot {
    fn set_rows(&mut self, agents: usize, row: impl Fn(usize) -> Row) -> Result<(), Refusal> {
        self.stamp = stamped(row, |row| self.inner.set_rows_with(agents, row))?;
        Ok(())
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_set_rows))]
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

#[unsafe(export_name = symbol!(truthfit_aggregator_set_rows_with))]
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

/// # Safety
/// The pointers keep the contract.
#[inline(always)]
unsafe fn join(
    aggregator: *mut AggregatorSlot,
    row: *const Scalar,
    agent: *mut usize,
    add: impl FnOnce(&mut Aggregator, Row) -> Result<usize, Error>,
) -> Result<(), Refusal> {
    // SAFETY: the contract.
    unsafe {
        deliver(agent, || {
            let (slot, row) = (open(aggregator)?, non_null(row)?.cast::<Row>().read());
            let newcomer = add(&mut slot.inner, row)?;
            slot.stamp = rows::stamp_with(slot.stamp, &row);
            Ok(newcomer)
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_add_agent))]
pub unsafe extern "C" fn truthfit_aggregator_add_agent(
    aggregator: *mut AggregatorSlot,
    row: *const Scalar,
    agent: *mut usize,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        blame(fault, || {
            join(aggregator, row, agent, Aggregator::add_agent)
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_aggregator_add_weighted_agent))]
pub unsafe extern "C" fn truthfit_aggregator_add_weighted_agent(
    aggregator: *mut AggregatorSlot,
    row: *const Scalar,
    weight: Scalar,
    agent: *mut usize,
    fault: *mut Fault,
) -> Code {
    let add = |inner: &mut Aggregator, row| inner.add_weighted_agent(row, weight);
    // SAFETY: the contract.
    unsafe { blame(fault, || join(aggregator, row, agent, add)) }
}
