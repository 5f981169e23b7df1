//! The rows that one request writes. Its lists multiply, so each product is charged before its first row is made.

use std::cell::Cell;

use super::Bucket;
use crate::change::Change;
use crate::error::{Error, Result};

const MAX_UNITS_PER_REQUEST: usize = 700_000;
/// Less than this is charged to the day's allowance when the change ends, which spares a statement for each row.
const CHARGED_AT_ONCE_FROM: usize = 1_000;

/// A kind of row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Work {
    Item,
    /// An item in a collection.
    Filing,
    Event,
    /// A member in a group.
    GroupLink,
    Collection,
    Group,
    Grant,
    Member,
}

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

    fn plural(self) -> &'static str {
        match self {
            Self::Item => "items",
            Self::Filing => "items in collections",
            Self::Event => "events",
            Self::GroupLink => "members of groups",
            Self::Collection => "collections",
            Self::Group => "groups",
            Self::Grant => "grants",
            Self::Member => "members",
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
            let advice = if work == Work::Grant {
                "Grant the collections to a group, or send it in parts."
            } else {
                "Send it in parts."
            };
            return Err(Error::OverLimit(format!(
                "That is too many {} for one request: it names {rows}, and the limit is {left}. {advice}",
                work.plural()
            )));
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
            (Some(payer), units @ 1..) => Bucket::Rows(payer.clone()).charge_for(self, units),
            _ => Ok(()),
        }
    }
}
