//! What the linker and the header are told of this build.
//!
//! Each symbol spells out the size and a fingerprint of the build. `truthfit.h` spells them again
//! from the macros that it was compiled with, so the two link only if they agree. Those macros are
//! kept in the library as lines of text, which become `truthfit_config.h` with no target code run.

use crate::aggregator::AggregatorSlot;
use crate::design::DesignSlot;
use crate::draw::DrawSlot;

macro_rules! symbol {
    ($name:ident) => {
        concat!(stringify!($name), env!("SYMBOL_END"))
    };
}
pub(crate) use symbol;

const ALIGNMENT: usize = align_of::<(AggregatorSlot, DesignSlot, DrawSlot)>();

/// C99 cannot ask for an alignment, so the header's structs are arrays of words that have it.
const WORD_BYTES: usize = if ALIGNMENT <= align_of::<u32>() { 4 } else { 8 };
const _: () = assert!(ALIGNMENT <= align_of::<u64>());

const TEMPLATE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/config.txt"));

#[unsafe(export_name = symbol!(truthfit_config))]
static CONFIG: [u8; TEMPLATE.len()] = {
    let bits = 8 * WORD_BYTES;
    let aggregator = size_of::<AggregatorSlot>().div_ceil(WORD_BYTES);
    let design = size_of::<DesignSlot>().div_ceil(WORD_BYTES);
    let draw = size_of::<DrawSlot>().div_ceil(WORD_BYTES);
    filled(&[
        bits,
        aggregator,
        design,
        draw,
        bits + aggregator + design + draw,
    ])
};

/// The template, in which each number in turn ends at an `@`.
const fn filled(numbers: &[usize]) -> [u8; TEMPLATE.len()] {
    let (mut text, mut place, mut next) = ([0; TEMPLATE.len()], 0, 0);
    text.copy_from_slice(TEMPLATE);
    while place < text.len() {
        if text[place] == b'@' {
            let (mut rest, mut digit) = (numbers[next], place);
            while rest > 0 {
                text[digit] = b'0' + (rest % 10) as u8;
                (rest, digit) = (rest / 10, digit - 1);
            }
            next += 1;
        }
        place += 1;
    }
    text
}
