//! The design that was built with the library.

use crate::design::{Design, DesignSlot};
use crate::export::symbol;

pub const FIXED: u32 = u32::from_be_bytes(*b"tfFx");

/// Another form of `truthfit_design`. It is no shorter, so that C may copy it.
#[repr(C)]
pub struct FixedSlot {
    mark: u32,
    pub design: Design,
    padding: [u8; size_of::<DesignSlot>() - size_of::<(u32, Design)>()],
}

const _: () = assert!(size_of::<FixedSlot>() == size_of::<DesignSlot>());

pub static SLOT: FixedSlot = FixedSlot {
    mark: FIXED,
    design: include!(concat!(env!("OUT_DIR"), "/design.rs")),
    padding: [0; _],
};

#[unsafe(export_name = symbol!(truthfit_design_in_flash))]
pub extern "C" fn truthfit_design_in_flash() -> *const DesignSlot {
    (&raw const SLOT).cast()
}
