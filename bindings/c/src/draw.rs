//! `truthfit_draw`: one draw of a lottery, kept from the poll to the fit.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;
use core::ptr;

use truthfit::rand_core::TryRng;
use truthfit::{
    Error, Fit, PartialDraw, PartialInterpolation, PowerDraw, PowerLottery, RngError, TryRngFn,
    VolumeDraw, VolumeSampling,
};

use crate::design::{self, Design, DesignSlot};
use crate::error::{
    BUFFER_TOO_SMALL, Code, DESIGN_CHANGED, DRAW_USED, Fault, NO_DRAW, NULL_POINTER, RANDOM_FAILED,
    Refusal, blame, status,
};
use crate::export::symbol;
use crate::pointer::{deliver, is_marked, non_null, numbers};
use crate::{COLUMNS, MAX_AGENTS, Row, Scalar};

/// `truthfit_random_fn`.
pub type RandomFn = Option<unsafe extern "C" fn(context: *mut c_void, word: *mut u32) -> c_int>;

type Generator<'a> = dyn TryRng<Error = RngError<Code>> + 'a;

const DRAWN: u32 = u32::from_be_bytes(*b"tfDr");
const USED: u32 = u32::from_be_bytes(*b"tfUs");

/// `truthfit_draw`.
#[repr(C)]
pub struct DrawSlot {
    mark: u32,
    stamp: u32,
    /// The address of the design that `drawn` borrows.
    design: usize,
    /// C cannot promise that the borrow lasts. So this stays mere bytes until the caller shows a
    /// design at that address, with that stamp.
    drawn: MaybeUninit<Drawn>,
}

#[allow(clippy::large_enum_variant, reason = "there is no heap")]
enum Drawn {
    Partial(PartialDraw<'static, MAX_AGENTS, COLUMNS, Scalar>),
    Volume(VolumeDraw<'static, MAX_AGENTS, COLUMNS, Scalar>),
    Power(PowerDraw<'static, MAX_AGENTS, COLUMNS, Scalar>),
}

impl Drawn {
    fn sample(&self) -> &[usize] {
        match self {
            Self::Partial(draw) => draw.agents(),
            Self::Volume(draw) => draw.agents(),
            Self::Power(draw) => draw.agents(),
        }
    }

    fn fit(self, reports: &[Scalar]) -> Result<Fit<COLUMNS, Scalar>, Error> {
        match self {
            Self::Partial(draw) => draw.fit(reports),
            Self::Volume(draw) => draw.fit(reports),
            Self::Power(draw) => draw.fit(reports),
        }
    }

    fn fit_polled(self, reports: &[Scalar]) -> Result<Fit<COLUMNS, Scalar>, Error> {
        match self {
            Self::Partial(draw) => draw.fit(reports),
            Self::Volume(draw) => draw.fit_sampled(reports),
            Self::Power(draw) => draw.fit_sampled(reports),
        }
    }
}

impl From<RngError<Code>> for Refusal {
    fn from(RngError(code): RngError<Code>) -> Self {
        code.into()
    }
}

/// # Safety
/// The pointers and the callback keep the contract.
#[inline(always)]
unsafe fn draw_by(
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    random: RandomFn,
    context: *mut c_void,
    lottery: impl FnOnce(&'static Design, &mut Generator<'_>) -> Result<Drawn, Refusal>,
) -> Code {
    status(|| {
        let slot = non_null(draw)?;
        // SAFETY: the contract. After a failure, an earlier draw must not pass for this one.
        unsafe { slot.write_bytes(0, 1) };
        let random = random.ok_or(NULL_POINTER)?;
        let mut generator = TryRngFn::new(|| {
            let mut word = 0;
            // SAFETY: the context is the callback's own.
            let failure = unsafe { random(context, &mut word) };
            (failure == 0).then_some(word).ok_or(RANDOM_FAILED)
        });
        // SAFETY: the contract, for this call. For later ones, see `DrawSlot::drawn`.
        let (design, stamp) = unsafe { design::open(design) }?;
        let drawn = DrawSlot {
            mark: DRAWN,
            stamp,
            design: ptr::from_ref(design).addr(),
            drawn: MaybeUninit::new(lottery(design, &mut generator)?),
        };
        // SAFETY: the contract.
        unsafe { slot.write(drawn) };
        Ok(())
    })
}

/// The draw and its design, if it is unused and that design is as it was.
///
/// # Safety
/// The pointers keep the contract, and neither struct changes during `'a`.
unsafe fn open<'a>(
    draw: *const DrawSlot,
    design: *const DesignSlot,
) -> Result<(&'a Drawn, &'a Design), Code> {
    non_null(design)?;
    // SAFETY: the mark says that the rest has been written. What `drawn` borrows is then alive, as
    // the caller has just shown it.
    unsafe {
        if is_marked(draw, USED)? {
            return Err(DRAW_USED);
        }
        let slot = is_marked(draw, DRAWN)?.then(|| &*draw).ok_or(NO_DRAW)?;
        let (design, stamp) = design::open(design).or(Err(DESIGN_CHANGED))?;
        if (ptr::from_ref(design).addr(), stamp) != (slot.design, slot.stamp) {
            return Err(DESIGN_CHANGED);
        }
        Ok((slot.drawn.assume_init_ref(), design))
    }
}

/// Moves the draw out, and wipes its secrets from the caller's struct.
///
/// # Safety
/// The pointers keep the contract, and the result is used before the call from C returns.
unsafe fn take(draw: *mut DrawSlot, design: *const DesignSlot) -> Result<Drawn, Code> {
    // SAFETY: `open` has checked the struct, and the original is wiped, so there is one copy.
    unsafe {
        let drawn = ptr::read(open(draw, design)?.0);
        draw.write_bytes(0, 1);
        (*draw).mark = USED;
        Ok(drawn)
    }
}

/// # Safety
/// `buffer` is null or has room for `capacity` agents, and `count` is null or can be written.
unsafe fn list(
    agents: impl ExactSizeIterator<Item = usize>,
    buffer: *mut usize,
    capacity: usize,
    count: *mut usize,
) -> Result<(), Refusal> {
    let (buffer, count) = (non_null(buffer)?, non_null(count)?);
    // SAFETY: it is not null, so it can be written.
    unsafe { count.write(agents.len()) };
    if agents.len() > capacity {
        return Err(BUFFER_TOO_SMALL.into());
    }
    for (place, agent) in agents.enumerate() {
        // SAFETY: the place is below the capacity.
        unsafe { buffer.add(place).write(agent) };
    }
    Ok(())
}

#[unsafe(export_name = symbol!(truthfit_draw_partial))]
pub unsafe extern "C" fn truthfit_draw_partial(
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    random: RandomFn,
    context: *mut c_void,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        draw_by(draw, design, random, context, |design, generator| {
            let lottery = PartialInterpolation::new(design);
            Ok(Drawn::Partial(lottery.try_draw(generator)?))
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_draw_partial_of_size))]
pub unsafe extern "C" fn truthfit_draw_partial_of_size(
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    size: usize,
    random: RandomFn,
    context: *mut c_void,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        draw_by(draw, design, random, context, |design, generator| {
            let lottery = PartialInterpolation::with_size(design, size)?;
            Ok(Drawn::Partial(lottery.try_draw(generator)?))
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_draw_volume))]
pub unsafe extern "C" fn truthfit_draw_volume(
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    random: RandomFn,
    context: *mut c_void,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        draw_by(draw, design, random, context, |design, generator| {
            let lottery = VolumeSampling::new(design);
            Ok(Drawn::Volume(lottery.try_draw(generator)?))
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_draw_power))]
pub unsafe extern "C" fn truthfit_draw_power(
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    exponent: Scalar,
    random: RandomFn,
    context: *mut c_void,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        draw_by(draw, design, random, context, |design, generator| {
            let lottery = PowerLottery::new(design, exponent)?;
            Ok(Drawn::Power(lottery.try_draw(generator)?))
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_draw_poll))]
pub unsafe extern "C" fn truthfit_draw_poll(
    draw: *const DrawSlot,
    design: *const DesignSlot,
    agents: *mut usize,
    capacity: usize,
    count: *mut usize,
) -> Code {
    // SAFETY: the contract.
    status(|| unsafe {
        match open(draw, design)? {
            // Its sample is secret, and its fit needs everyone.
            (Drawn::Partial(_), design) => list(0..design.agents(), agents, capacity, count),
            (drawn, _) => list(drawn.sample().iter().copied(), agents, capacity, count),
        }
    })
}

#[unsafe(export_name = symbol!(truthfit_draw_sample))]
pub unsafe extern "C" fn truthfit_draw_sample(
    draw: *const DrawSlot,
    design: *const DesignSlot,
    agents: *mut usize,
    capacity: usize,
    count: *mut usize,
) -> Code {
    // SAFETY: the contract.
    status(|| unsafe {
        let (drawn, _) = open(draw, design)?;
        list(drawn.sample().iter().copied(), agents, capacity, count)
    })
}

/// A null pointer is refused before the draw is used up.
///
/// # Safety
/// The pointers keep the contract.
#[inline(always)]
unsafe fn fit_by(
    rule: impl FnOnce(Drawn, &[Scalar]) -> Result<Fit<COLUMNS, Scalar>, Error>,
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    reports: *const Scalar,
    count: usize,
    coefficients: *mut Scalar,
) -> Result<(), Refusal> {
    // SAFETY: the contract.
    unsafe {
        deliver(coefficients.cast::<Row>(), || {
            let reports = numbers(reports, count)?;
            Ok(rule(take(draw, design)?, reports)?.into())
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_draw_fit))]
pub unsafe extern "C" fn truthfit_draw_fit(
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    reports: *const Scalar,
    count: usize,
    coefficients: *mut Scalar,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        blame(fault, || {
            fit_by(Drawn::fit, draw, design, reports, count, coefficients)
        })
    }
}

#[unsafe(export_name = symbol!(truthfit_draw_fit_polled))]
pub unsafe extern "C" fn truthfit_draw_fit_polled(
    draw: *mut DrawSlot,
    design: *const DesignSlot,
    reports: *const Scalar,
    count: usize,
    coefficients: *mut Scalar,
    fault: *mut Fault,
) -> Code {
    // SAFETY: the contract.
    unsafe {
        blame(fault, || {
            fit_by(
                Drawn::fit_polled,
                draw,
                design,
                reports,
                count,
                coefficients,
            )
        })
    }
}
