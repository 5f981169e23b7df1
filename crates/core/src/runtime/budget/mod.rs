//! The one budget. Whatever is scarce is charged to a [`Payer`] before it is spent, and shared fairly.
//!
//! | Scarce thing | Charged by |
//! |---|---|
//! | The writer, and PostgreSQL's connections | [`writing`], and a turn for each read |
//! | Memory for bodies, rows and replies | A request's [`RequestBudget`], or a [`LargeTransfer`] |
//! | Password hashing, and deriving keys for scripts | [`hashing`] and [`derivation`] |
//! | Rows written by one request | [`Change::spend`](super::change::Change::spend) |
//! | Rows, mail and guesses over time | A [`RateLimit`](super::change::RateLimit), in the database |
//! | Disk | `subjects::storage` |
//!
//! Turns and memory are this node's own. `docs/limits.md` states the same figures.

mod derivation;
mod hashing;
mod large;
mod pool;
mod request;
mod semaphore;
mod writing;

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use self::derivation::Derivations;
use self::hashing::Hashing;
pub(crate) use self::hashing::HashingTurn;
use self::large::LargePools;
pub use self::large::LargeTransfer;
use self::pool::Pool;
pub use self::pool::Reservation;
pub use self::request::RequestBudget;
use self::request::RequestPools;
use self::semaphore::{FairSemaphore, Turn};
use self::writing::Writes;
pub(crate) use self::writing::{Size, WriteTurn};
use crate::base::address::ClientAddress;
use crate::base::error::{Error, Resource, Result};
use crate::base::ids::{AccountId, OrganizationId};

const MIB: usize = 1024 * 1024;
/// How long a request waits behind its payer's own requests.
const WAIT_TIMEOUT: Duration = Duration::from_mins(1);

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
fn over_share(resource: Resource, share: usize) -> Error {
    Error::OverBudget { resource, share, retry_after: Duration::from_secs(1) }
}

pub(crate) struct Budget {
    requests: RequestPools,
    large: Arc<LargePools>,
    derivations: Derivations,
    reads: FairSemaphore,
    writes: Writes,
    hashing: Hashing,
    uploads: Pool,
    uploaded_bytes: Pool,
    downloads: Pool,
    downloads_by_visitor: Pool,
}

impl Budget {
    pub(crate) fn new(shares_commits: bool, kdf_memory_mib: u32) -> Self {
        Self {
            requests: request::RequestPools::new(),
            large: Arc::new(LargePools::new()),
            derivations: Derivations::new(kdf_memory_mib),
            reads: FairSemaphore::new(2, Resource::Reads),
            writes: writing::Writes::new(shares_commits),
            hashing: hashing::Hashing::new(),
            uploads: Pool::for_each_payer(32, Resource::Uploads),
            uploaded_bytes: Pool::for_each_payer(4000 * MIB, Resource::UploadedBytes),
            downloads: Pool::for_each_payer(64, Resource::Downloads),
            downloads_by_visitor: Pool::for_each_payer(16, Resource::VisitorDownloads),
        }
    }

    pub(crate) async fn turn_to_read(&self, payer: Payer) -> Result<Turn> {
        self.reads.take(payer).await
    }

    /// A place for one upload, and the bytes that have arrived, which are none so far.
    pub(crate) fn begin_upload(&self, account: AccountId) -> Result<(Reservation, Reservation)> {
        let payer = Payer::Account(account);
        Ok((self.uploads.take(&payer, 1)?, self.uploaded_bytes.nothing(payer)))
    }

    /// A visitor takes a place of their own as well, so that one of them cannot take all of a sender's.
    pub(crate) fn begin_download(&self, payer: &Payer, visitor: Option<ClientAddress>) -> Result<Vec<Reservation>> {
        let own = visitor.map(|address| self.downloads_by_visitor.take(&address.into(), 1)).transpose()?;
        Ok(own.into_iter().chain([self.downloads.take(payer, 1)?]).collect())
    }
}
