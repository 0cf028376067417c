//! From a file, however it was saved, to named columns of cells.

mod body;
mod cell;
mod delimiter;
mod footer;
mod header;
mod load;
mod split;
mod table;
mod text;
mod units;

pub use cell::{Cell, Mark, unit_of};
pub use delimiter::Delimiter;
pub use header::same_name;
pub use load::Kind;
pub use table::Table;
