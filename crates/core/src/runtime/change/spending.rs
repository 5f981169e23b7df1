//! The rows that one request writes. Its lists multiply, so each product is charged before its first row is made.

use std::cell::Cell;

use super::Change;
use super::rate_limits::RateLimit;
use crate::base::error::{Error, Limit, Result, Work};

const MAX_UNITS_PER_REQUEST: usize = 700_000;
/// Less than this is charged to the day's allowance when the change ends, which spares a statement for each row.
const CHARGED_AT_ONCE_FROM: usize = 1_000;

impl Work {
    /// A unit is about 100 bytes on disk, indexes included, and a few microseconds of the writer.
    fn units(self) -> usize {
        match self {
            Self::Item | Self::Filing | Self::Event => 2,
            Self::GroupLink => 4,
            Self::Collection | Self::Group => 10,
            Self::Grant => 15,
            Self::Member => 20,
        }
    }
}

/// What a change has written so far, in units.
#[derive(Default)]
pub(crate) struct Spending {
    total: Cell<usize>,
    uncharged: Cell<usize>,
}

impl Change<'_> {
    /// Refuses a product of a request's lists that could not be written, before it takes any memory.
    pub(crate) fn require_affordable(&self, work: Work, rows: usize) -> Result<()> {
        let left = MAX_UNITS_PER_REQUEST.saturating_sub(self.spending.total.get()) / work.units();
        if rows > left {
            return Err(Error::OverLimit(Limit::RowsInRequest { of: work, named: rows, max: left }));
        }
        Ok(())
    }

    /// Call it before writing the rows. The server's own work is free.
    pub(crate) fn spend(&self, work: Work, rows: usize) -> Result<()> {
        if self.payer().is_none() {
            return Ok(());
        }
        self.require_affordable(work, rows)?;
        let (Spending { total, uncharged }, units) = (&self.spending, rows * work.units());
        total.update(|spent| spent + units);
        // Items have a limit on what is stored, which deleting them frees.
        if work != Work::Item {
            uncharged.update(|owed| owed + units);
        }
        if uncharged.get() >= CHARGED_AT_ONCE_FROM { self.charge_for_rows() } else { Ok(()) }
    }

    pub(crate) fn charge_for_rows(&self) -> Result<()> {
        match (self.payer(), self.spending.uncharged.take()) {
            (Some(payer), units @ 1..) => RateLimit::Rows(payer.clone()).charge_for(self, units),
            _ => Ok(()),
        }
    }
}
