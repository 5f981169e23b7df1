//! The one budget. Whatever is scarce is charged to a [`Payer`] before it is spent, and shared fairly.
//!
//! | Scarce thing | Charged by |
//! |---|---|
//! | The writer, and PostgreSQL's connections | [`writing`], and a turn for each read |
//! | Memory for bodies, rows and replies | A request's [`Tab`], or a [`LargeTransfer`] |
//! | Password hashing | [`hashing`] |
//! | Rows written by one request | [`Work`] |
//! | Rows, mail and guesses over time | A [`Bucket`], in the database |
//! | Disk | [`storage`] |
//!
//! Turns and memory are this node's own. `docs/limits.md` states the same figures.

mod allowance;
mod hashing;
mod large;
mod ledger;
pub(crate) mod storage;
mod tab;
mod turns;
mod work;
mod writing;

use std::fmt;
use std::net::IpAddr;
use std::time::Duration;

pub(crate) use self::allowance::Bucket;
pub(crate) use self::hashing::HashingTurn;
pub use self::large::LargeTransfer;
pub use self::ledger::Held;
use self::ledger::Ledger;
pub use self::tab::Tab;
pub(crate) use self::turns::Turn;
use self::turns::Turns;
pub(crate) use self::work::{Spending, Work};
pub(crate) use self::writing::{Size, WriteTurn};
use crate::Core;
use crate::db::Reader;
use crate::error::{Error, Result};
use crate::ids::{AccountId, OrganizationId};
use crate::login::{Caller, ClientAddress};

const MIB: usize = 1024 * 1024;
/// How long a request waits behind its payer's own requests.
const PATIENCE: Duration = Duration::from_mins(1);

/// Who causes a cost.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Payer {
    Account(AccountId),
    /// The directory connectors of all the organisations that are charged to an account.
    Directories(AccountId),
    /// The directory connector of one that is charged to nobody.
    Organization(OrganizationId),
    /// Someone with no session.
    Address(IpAddr),
    /// Strangers who all aim at one thing, such as an account's name or its Sends. Its owner does not pay for them.
    Target(String),
}

impl Payer {
    /// Those who open an account's Sends, or its files that need no token.
    pub(crate) fn visitors_of(sender: AccountId) -> Self {
        Self::Target(format!("visitors of {sender}"))
    }
}

impl From<ClientAddress> for Payer {
    fn from(address: ClientAddress) -> Self {
        Self::Address(address.subscriber())
    }
}

impl fmt::Display for Payer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Account(id) => id.fmt(f),
            Self::Directories(id) => write!(f, "directories of {id}"),
            Self::Organization(id) => id.fmt(f),
            Self::Address(address) => address.fmt(f),
            Self::Target(name) => name.fmt(f),
        }
    }
}

/// A limit on what is under way at once, which the payer's own requests will soon have freed.
fn for_now(limit: &'static str) -> Error {
    Error::OverBudget { limit, retry_after: Duration::from_secs(1) }
}

pub(crate) struct Budget {
    tabs: tab::Tabs,
    large: large::Lanes,
    reads: Turns,
    writes: writing::Writes,
    hashing: hashing::Hashing,
    uploads: Ledger,
    uploaded_bytes: Ledger,
    downloads: Ledger,
    downloads_by_visitor: Ledger,
}

impl Budget {
    pub(crate) fn new(shares_commits: bool) -> Self {
        Self {
            tabs: tab::Tabs::new(),
            large: large::Lanes::new(),
            reads: Turns::new(2, "This account's earlier requests are still being read."),
            writes: writing::Writes::new(shares_commits),
            hashing: hashing::Hashing::new(),
            uploads: Ledger::for_each_payer(32, "An account uploads at most 32 files at once."),
            uploaded_bytes: Ledger::for_each_payer(4000 * MIB, "An account uploads at most 4,000 MiB at once."),
            downloads: Ledger::for_each_payer(64, "An account downloads at most 64 files at once."),
            downloads_by_visitor: Ledger::for_each_payer(
                16,
                "One client address downloads at most 16 files at once without a login.",
            ),
        }
    }

    /// A place for one upload, and the bytes that have arrived, which are none so far.
    pub(crate) fn begin_upload(&self, account: AccountId) -> Result<(Held, Held)> {
        let payer = Payer::Account(account);
        Ok((self.uploads.take(&payer, 1)?, self.uploaded_bytes.nothing(payer)))
    }

    /// A visitor takes a place of their own as well, so that one of them cannot take all of a sender's.
    pub(crate) fn begin_download(&self, payer: &Payer, visitor: Option<ClientAddress>) -> Result<Vec<Held>> {
        let own = visitor.map(|address| self.downloads_by_visitor.take(&address.into(), 1)).transpose()?;
        Ok(own.into_iter().chain([self.downloads.take(payer, 1)?]).collect())
    }
}

impl Core {
    /// Queries that all see the database as of one moment, at the caller's cost.
    pub(crate) async fn read_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        queries: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.db().read(self.at_the_cost_of(caller, queries).await?).await
    }

    /// The same for a single query.
    pub(crate) async fn look_up_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        query: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.db().look_up(self.at_the_cost_of(caller, query).await?).await
    }

    /// The queries hold the turn themselves, so a client that hangs up does not free it early.
    async fn at_the_cost_of<T, Queries: FnOnce(&Reader) -> Result<T>>(
        &self,
        caller: &Caller,
        queries: Queries,
    ) -> Result<impl FnOnce(&Reader) -> Result<T> + use<T, Queries>> {
        let (tab, turn) = (caller.tab().clone(), self.budget().reads.take(caller.payer()).await?);
        tab.wait_for_room().await?;
        Ok(move |db: &Reader| {
            let _turn = turn;
            db.metered(Some(tab.meter()), || queries(db))
        })
    }
}
