//! What every route shares: its parameters, its token and its envelope.

mod ascii;
mod body;
mod call;
mod envelope;
mod failure;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod parameters;
mod routes;

pub(crate) use self::call::Call;
pub(crate) use self::envelope::{Nothing, Reply};
pub(crate) use self::failure::{Failure, Result};
pub(crate) use self::parameters::Parameters;
pub use self::routes::Route;
pub(crate) use self::routes::{DELETE, GET, POST, PUT, Routes};
