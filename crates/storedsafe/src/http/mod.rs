//! What every route shares: its parameters, its token and its envelope.

mod ascii;
mod body;
mod call;
mod echo;
mod envelope;
mod failure;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod parameters;
mod request;
mod routes;
mod schemas;
mod text;
mod values;

pub(crate) use self::call::Call;
pub(crate) use self::echo::{Repeated, repeatable};
pub(crate) use self::envelope::{Empty, InData, Reply, failure_schema};
pub(crate) use self::failure::{Failure, Result};
use self::parameters::Parameters;
pub(crate) use self::parameters::members_of;
pub(crate) use self::request::{
    Input, NoParameters, Optional, OptionalFile, OtherParameters, Parameter, ParameterDescription, Refused,
    RefusedFile, Request, RequestDescription, Required, RequiredFile, request,
};
pub use self::routes::Route;
pub(crate) use self::routes::{DELETE, GET, Operation, POST, PREFIX, PUT, Routes};
pub(crate) use self::schemas::{Digits, EmptyList};
pub(crate) use self::text::DecryptedText;
pub(crate) use self::values::{Value, parse, whole_number};
