//! Opening a session, and refreshing its access token.

use std::time::Duration;

use secrecy::SecretString;
use strongroom_db::{FromRow, params, select};

use super::new_device;
use super::pipeline::Login;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, DeviceId, SessionId};
use crate::base::login_method::LoginMethod;
use crate::base::secrets::RandomToken;
use crate::base::time::{Timestamp, days};
use crate::identity::accounts::Account;
use crate::identity::sessions::{self, ClientId, SessionRow};
use crate::identity::tokens::{self, Bearer};
use crate::runtime::budget::{Payer, Size};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::devices::{self, DeviceInfo};

pub struct Tokens {
    pub access: SecretString,
    pub lifetime: Duration,
    pub refresh: Option<RandomToken>,
}

/// How long a refresh token lasts unused.
fn idle_lifetime(client: &ClientId) -> Duration {
    match client.as_str() {
        "mobile" => days(60),
        "web" => days(7),
        _ => days(30),
    }
}

pub(super) fn open(change: &Change<'_>, account: &Account, device: DeviceId, login: &Login) -> Result<Tokens> {
    let (session, client) = (SessionId::generate(), &login.client);
    let method = login.first.method();
    let refresh = (method != LoginMethod::ApiKey).then(RandomToken::generate);
    let lifetime = if refresh.is_some() { idle_lifetime(client) } else { tokens::LIFETIME };
    // A change of factors ends every other session, so this stays true for as long as the session lasts.
    let has_second_step = account.has_second_factor || new_device::is_asked_of(change.core, account);
    let skipped_second_step = method == LoginMethod::ApiKey && has_second_step;
    let password_given_at = (method == LoginMethod::Password).then_some(change.now);
    let row = SessionRow {
        id: session,
        account_id: account.id,
        device_id: device,
        stamp: account.stamp,
        client_id: client.as_str(),
        refresh_hash: refresh.as_ref().map(RandomToken::hash),
        expires_at: change.now + lifetime,
        method,
        skipped_second_step,
        password_given_at,
    };
    sessions::insert(change, &row)?;
    let (device, device_kind) = (&login.device.identifier, login.device.kind);
    let bearer = Bearer { account, session, device, device_kind, client, is_refreshable: refresh.is_some() };
    Ok(Tokens { access: tokens::sign(change.core, &bearer)?, lifetime: tokens::LIFETIME, refresh })
}

impl Core {
    /// A new access token. The refresh token stays the same, and its life starts again.
    pub async fn refresh(&self, refresh: RandomToken) -> Result<Tokens> {
        let refresh = self.exchange_former(&refresh).await?.unwrap_or(refresh);
        let (hash, now) = (refresh.hash(), self.now());
        let sql = select!(Refreshable, "WHERE refresh_hash = $1 AND expires_at > $2");
        let found = self.db().read(move |db| {
            let found = db.optional(sql, params![hash, now])?.ok_or(Error::SessionEnded)?;
            Ok((Account::load(db, found.account)?, found))
        });
        let (account, found) = found.await?;
        // Failing to extend a session is no reason to refuse it: vaults stay readable while the disk is full.
        if let Err(error) = self.extend(&found).await {
            tracing::warn!(%error, "cannot extend a session");
        }
        let Refreshable { session, info, client, .. } = &found;
        let bearer = Bearer {
            account: &account,
            session: *session,
            device: &info.identifier,
            device_kind: info.kind,
            client,
            is_refreshable: true,
        };
        Ok(Tokens { access: tokens::sign(self, &bearer)?, lifetime: tokens::LIFETIME, refresh: Some(refresh) })
    }

    /// Clients refresh before each sync, so this writes only once in a while.
    async fn extend(&self, found: &Refreshable) -> Result<()> {
        let Refreshable { session, account, device, .. } = *found;
        let expires_at = self.now() + idle_lifetime(&found.client);
        if expires_at.since(found.expires_at) < Duration::from_mins(10) {
            return Ok(());
        }
        self.change_for(Payer::Account(account), Size::Small, move |change| {
            change.lock_account(account)?;
            sessions::set_expiry(change, session, expires_at)?;
            devices::note_activity(change, device)
        })
        .await
    }
}

#[derive(FromRow)]
#[row(from = "sessions JOIN accounts ON accounts.id = sessions.account_id AND accounts.stamp = sessions.stamp
              JOIN devices ON devices.id = device_id")]
struct Refreshable {
    #[column("sessions.id")]
    session: SessionId,
    #[column("accounts.id")]
    account: AccountId,
    #[column("device_id")]
    device: DeviceId,
    #[column(flatten)]
    info: DeviceInfo,
    #[column("client_id")]
    client: ClientId,
    expires_at: Timestamp,
}
