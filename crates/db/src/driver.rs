//! What the two engines have in common.

use std::ops::ControlFlow;
use std::time::Duration;

use crate::error::Result;
use crate::value::Value;

/// How long a request waits for a connection, a lock or an answer.
pub(crate) const WAIT_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Statement,
    Snapshot,
    Write,
}

pub(crate) trait Columns {
    fn column(&self, index: usize) -> Option<Value<'_>>;
}

pub(crate) type Visit<'v> = &'v mut dyn FnMut(&dyn Columns) -> ControlFlow<()>;

/// A connection. It takes SQL in its own spelling. Dropping one in mid-transaction must undo the transaction.
pub(crate) trait Driver: Send {
    fn is_sqlite(&self) -> bool;
    fn begin(&self, mode: Mode) -> Result<()>;
    fn commit(&self) -> Result<()>;
    fn script(&self, sql: &str) -> Result<()>;
    fn prepare(&self, sql: &str) -> Result<()>;
    fn execute(&self, sql: &str, params: &[Value<'_>]) -> Result<u64>;
    fn query(&self, sql: &str, params: &[Value<'_>], visit: Visit<'_>) -> Result<()>;
}
