//! What the linker and the header are told of this build.
//!
//! Each function's symbol spells out the size and the layout, and `truthfit.h` spells it again from
//! the macros that it was compiled with, so the two link only if they agree. Those macros are kept
//! in the library as lines of text, which become `truthfit_config.h` with no target code run.
//!
//! Both need directives to the assembler: `export_name` cannot hold a `size_of`.

use core::arch::global_asm;

use crate::aggregator::AggregatorSlot;
use crate::design::DesignSlot;
use crate::draw::DrawSlot;
use crate::{COLUMNS, MAX_AGENTS, MAX_CONSTRAINTS};

const ALIGNMENT: usize = align_of::<(AggregatorSlot, DesignSlot, DrawSlot)>();

/// C99 cannot ask for an alignment, so the header's structs are arrays of words that have it.
const WORD_BYTES: usize = if ALIGNMENT <= align_of::<u32>() { 4 } else { 8 };
const _: () = assert!(ALIGNMENT <= align_of::<u64>());

/// Assembles the lines, in which the size and the layout are named in braces.
macro_rules! assemble {
    ([$($line:expr),* $(,)?] $($operand:tt)*) => {
        global_asm!(
            $($line,)*
            agents = const MAX_AGENTS,
            columns = const COLUMNS,
            constraints = const MAX_CONSTRAINTS,
            word_bits = const 8 * WORD_BYTES,
            aggregator = const size_of::<AggregatorSlot>().div_ceil(WORD_BYTES),
            design = const size_of::<DesignSlot>().div_ceil(WORD_BYTES),
            draw = const size_of::<DrawSlot>().div_ceil(WORD_BYTES),
            $($operand)*
        );
    };
}

/// As `TRUTHFIT_SYMBOL` in the header.
macro_rules! symbol {
    ($name:ident) => {
        concat!(
            env!("C_SYMBOL_PREFIX"),
            stringify!($name),
            "_{agents}x{columns}_",
            env!("C_SCALAR"),
            "_m{constraints}_w{word_bits}_{aggregator}_{design}_{draw}"
        )
    };
}

macro_rules! define {
    ($($text:expr),*) => {
        concat!(r#".ascii "\n#define "#, $($text,)* r#"\n""#)
    };
}

macro_rules! export {
    ($($(#[$condition:meta])? $module:ident::$name:ident,)*) => {
        $($(#[$condition])? assemble!(
            [
                concat!(env!("VISIBILITY"), " ", symbol!($name)),
                concat!(".set ", symbol!($name), ", {function}"),
            ]
            function = sym crate::$module::$name
        );)*

        assemble!([
            concat!(".section ", env!("CONFIG_SECTION")),
            define!("TRUTHFIT_MAX_AGENTS {agents}"),
            define!("TRUTHFIT_COLUMNS {columns}"),
            define!("TRUTHFIT_MAX_CONSTRAINTS {constraints}"),
            define!("TRUTHFIT_SCALAR ", env!("C_SCALAR")),
            define!("TRUTHFIT_WORD_BITS {word_bits}"),
            define!("TRUTHFIT_AGGREGATOR_WORDS {aggregator}"),
            define!("TRUTHFIT_DESIGN_WORDS {design}"),
            define!("TRUTHFIT_DRAW_WORDS {draw}"),
            $(define!(stringify!($name), " TRUTHFIT_SYMBOL(", stringify!($name), ")"),)*
            ".text",
        ]);
    };
}

export! {
    error::truthfit_message,
    aggregator::truthfit_aggregator_init,
    aggregator::truthfit_aggregator_set_rows,
    aggregator::truthfit_aggregator_set_rows_with,
    aggregator::truthfit_aggregator_set_weights,
    aggregator::truthfit_aggregator_design,
    aggregator::truthfit_aggregator_set_quantile,
    aggregator::truthfit_aggregator_set_budget,
    aggregator::truthfit_aggregator_report,
    aggregator::truthfit_aggregator_silence,
    aggregator::truthfit_aggregator_silence_all,
    aggregator::truthfit_aggregator_fit,
    aggregator::truthfit_aggregator_start,
    aggregator::truthfit_aggregator_step,
    aggregator::truthfit_aggregator_finish,
    #[cfg(feature = "sway")]
    aggregator::truthfit_aggregator_sway,
    #[cfg(feature = "sway")]
    aggregator::truthfit_aggregator_tolerated_faults,
    aggregator::truthfit_aggregator_steps,
    aggregator::truthfit_aggregator_budget,
    aggregator::truthfit_aggregator_agents,
    aggregator::truthfit_aggregator_dimension,
    aggregator::truthfit_aggregator_ratio,
    aggregator::truthfit_aggregator_leverage,
    aggregator::truthfit_aggregator_standing_report,
    constraints::truthfit_aggregator_confine,
    design::truthfit_design_build,
    design::truthfit_design_build_with,
    design::truthfit_build,
    design::truthfit_design_leverage,
    design::truthfit_design_least_squares,
    design::truthfit_design_fit,
    design::truthfit_fit,
    draw::truthfit_draw_partial,
    draw::truthfit_draw_partial_of_size,
    draw::truthfit_draw_volume,
    draw::truthfit_draw_power,
    draw::truthfit_draw_poll,
    draw::truthfit_draw_sample,
    draw::truthfit_draw_fit,
    draw::truthfit_draw_fit_polled,
}
