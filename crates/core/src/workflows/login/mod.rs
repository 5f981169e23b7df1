//! Getting in and staying in. [`pipeline`] is the one way to a token.

mod new_device;
mod pipeline;
mod record;
mod second_step;
mod session;

pub use self::pipeline::{FirstProof, Limitations, LoggedIn, Login, LoginOutcome, SecondStep};
pub use self::second_step::SecondProof;
pub use self::session::Tokens;
