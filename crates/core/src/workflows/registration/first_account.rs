//! The link that makes an empty server's first account, and makes it the operator.

use std::time::Duration;

use secrecy::ExposeSecret;
use strongroom_db::{params, sql};

use crate::base::address::ClientAddress;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::base::secrets::RandomToken;
use crate::base::text::Email;
use crate::base::time::{Timestamp, days};
use crate::identity::accounts;
use crate::runtime::audit::AuditRecord;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::subjects::invitations::Invitation;

/// Short, because what a server prints is often kept.
const LIFETIME: Duration = days(1);

impl Core {
    /// Replaces any earlier link. `None` once there is an account.
    pub async fn invite_first_account(&self) -> Result<Option<Invitation>> {
        if !self.db().look_up(|db| db.one::<bool>(sql!("SELECT NOT EXISTS (SELECT 1 FROM accounts)"), &[])).await? {
            return Ok(None);
        }
        self.change(|change| {
            let (token, expires_at) = (RandomToken::generate(), change.now + LIFETIME);
            instance::set_first_account_link(change, &token, expires_at)?;
            let link = change.core.config().public_url.page("first-account", &[("token", token.expose_secret())]);
            Ok(Some(Invitation { link: link.into(), expires_at }))
        })
        .await
    }
}

pub(super) fn is_valid(db: &Reader, token: &RandomToken, now: Timestamp) -> Result<bool> {
    db.one(
        sql!(
            "SELECT EXISTS (SELECT 1 FROM instance WHERE first_account_token_hash = $1
             AND first_account_expires_at > $2) AND NOT EXISTS (SELECT 1 FROM accounts)"
        ),
        params![token.hash(), now],
    )
}

pub(super) fn make_operator(change: &Change<'_>, account: AccountId, email: &Email, from: ClientAddress) -> Result<()> {
    accounts::set_operator(change, account, true)?;
    let (subject, address) = (Some(email.as_str()), Some(from));
    AuditRecord { actor: "first-account link", action: "account.promote", subject, detail: None, address }
        .record(change)
}
