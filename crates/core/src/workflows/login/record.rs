//! What a login leaves in the logs.

use super::pipeline::{FirstProof, Login};
use crate::base::address::Origin;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::text::Email;
use crate::identity::accounts::Account;
use crate::runtime::audit::AuditRecord;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::event_log::{EventKind, record_account_event, record_login_event};

pub(super) fn success(change: &Change<'_>, account: &Account, login: &Login) -> Result<()> {
    let proof = match login.first {
        FirstProof::Password { .. } => "password",
        FirstProof::Approval { .. } => "approval",
        FirstProof::Passkey { .. } => "passkey",
        FirstProof::ApiKey { .. } => "API key",
    };
    record_login_event(change, account.id, login.origin(), login.first.method())?;
    let (actor, detail) = (account.email.as_str(), format!("by {proof} on {}", login.device.name));
    AuditRecord { actor, action: "login", subject: None, detail: Some(&detail), address: Some(login.from) }
        .record(change)
}

/// Who a failed login was for. A name that is no account's is left out, since it may be a password in the wrong box.
pub(super) struct Failure {
    pub(super) account: Option<(AccountId, Email)>,
    pub(super) origin: Origin,
}

impl Core {
    /// For a login that failed before it named an account.
    pub(crate) async fn report_stranger(&self, origin: Origin, error: &Error) {
        Failure { account: None, origin }.report(self, error).await;
    }
}

impl Failure {
    /// A throttled attempt writes nothing to the database, so the throttles also bound the audit log.
    pub(super) async fn report(self, core: &Core, error: &Error) {
        let reason = match error {
            Error::WrongCredentials => "wrong credentials",
            Error::WrongSecondFactor => "wrong second factor",
            Error::WrongDeviceCode => "wrong device code",
            // The proof was right, so it must not get the address banned.
            Error::Refused(Refusal::AppTooOld) => {
                return tracing::info!("an app at {} is too old for its account's keys", self.origin.address);
            }
            Error::Refused(_) => "refused",
            Error::Throttled { .. } => "throttled",
            _ => return,
        };
        // The address comes first and nothing of the user's before it, so that fail2ban cannot be misled.
        tracing::warn!(reason, "failed login from {}", self.origin.address);
        if matches!(error, Error::Throttled { .. }) {
            return;
        }
        let kind = if matches!(error, Error::WrongSecondFactor | Error::WrongDeviceCode) {
            EventKind::WRONG_SECOND_FACTOR
        } else {
            EventKind::WRONG_PASSWORD
        };
        let recorded = core.change(move |change| {
            self.account.as_ref().map(|(id, _)| record_account_event(change, *id, self.origin, kind)).transpose()?;
            let actor = self.account.as_ref().map_or("unknown", |(_, email)| email.as_str());
            AuditRecord {
                actor,
                action: "login.failed",
                subject: None,
                detail: Some(reason),
                address: Some(self.origin.address),
            }
            .record(change)
        });
        if let Err(error) = recorded.await {
            tracing::error!(%error, "cannot record a failed login");
        }
    }
}
