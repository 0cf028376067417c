//! What firmware owns: an aggregator, a design in flash and a hardware generator.

mod aggregator;
mod flash;
mod generators;
mod model;
