//! What an operator does. Each operation takes an [`Operator`], and commits together with its line in the audit log.

mod accounts;
mod api_keys;
mod audit_log;
mod instance_key;
mod invitations;
mod keys;
mod organizations;
mod reports;
mod role;
mod signature;
mod token;
mod users;

pub use self::accounts::AccountName;
pub use self::api_keys::{ApiKeyList, ApiKeySummary};
pub use self::audit_log::{AuditCursor, AuditEntry, AuditPage};
pub use self::instance_key::{KeyRotation, KeyRotationError, SEALED_COLUMNS, rotate_instance_key};
pub use self::invitations::{InvitationPage, OpenInvitation};
pub use self::keys::{AdminKeys, TenantId};
pub use self::organizations::{MemberIds, OrganizationPage, OrganizationSummary};
pub use self::reports::{AccountPage, AccountSummary, PageSize, Statistics};
pub use self::role::Obstacle;
pub use self::signature::{CanonicalRequest, SignatureRefusal, SignedRequest};
pub use self::token::AdminToken;
pub use self::users::{ConfirmedMembership, User};
use crate::base::address::ClientAddress;
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::AccountId;
use crate::base::typed_future::TypedFuture;
use crate::runtime::audit::AuditRecord;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;

/// Proof of who is acting with the operator's powers: a verified signature, an account with the role and a second
/// factor, a session begun with Vaultwarden's admin token, or a process that has the data folder.
#[derive(Clone)]
pub struct Operator {
    name: String,
    address: Option<ClientAddress>,
    /// In the console.
    account: Option<AccountId>,
    /// In the console, where a session can be old, or can have begun without the password.
    lacks_recent_password: bool,
}

impl Operator {
    /// Someone at the command line, who can read the instance key and so needs no other credential. No door uses this.
    pub fn local() -> Self {
        Self { name: "command line".to_owned(), address: None, account: None, lacks_recent_password: false }
    }

    pub(crate) fn schedule() -> Self {
        Self { name: "schedule".to_owned(), address: None, account: None, lacks_recent_password: false }
    }

    /// For what takes a second factor away, or makes a credential that outlasts the session.
    fn require_recent_password(&self) -> Result<()> {
        if self.lacks_recent_password { Err(Error::RecentPasswordRequired) } else { Ok(()) }
    }

    pub(crate) fn entry<'a>(&'a self, action: &'static str, subject: Option<&'a str>) -> AuditRecord<'a> {
        AuditRecord { actor: &self.name, action, subject, detail: None, address: self.address }
    }
}

impl Core {
    /// A change that the audit log records as `action`.
    pub(crate) fn operate<T: Send + 'static>(
        &self,
        operator: &Operator,
        action: &'static str,
        subject: Option<String>,
        work: impl FnOnce(&Change<'_>) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let operator = operator.clone();
        self.change(move |change| {
            let value = work(change)?;
            operator.entry(action, subject.as_deref()).record(change).map(|()| value)
        })
    }

    /// A read, which holds up no writer. Its result is handed over only once the audit log has recorded it.
    async fn inspect<T: Send + 'static>(
        &self,
        operator: &Operator,
        action: &'static str,
        queries: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let value = self.db().read(queries).await?;
        self.operate(operator, action, None, |_| Ok(value)).await
    }
}
