//! Floor 6: what is done for the operator, for scripts and for the whole installation. It may use every other floor.

pub mod automation;
pub mod backup;
pub mod doctor;
pub(crate) mod housekeeping;
pub(crate) mod json_schemas;
pub mod move_in;
pub mod operator;
