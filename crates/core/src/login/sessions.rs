//! A session is one login on one device. Its tokens and sockets last only as long as its row does.

use std::time::Duration;

use secrecy::SecretString;

use super::tokens::{self, Subject};
use super::{Caller, Confirmed, DeviceInfo, Login, LoginMethod, RandomToken, Trust, new_device, second_factor};
use crate::Core;
use crate::accounts::Account;
use crate::budget::{Payer, Size};
use crate::change::Change;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId, SessionId, Stamp};
use crate::notices::Event;
use crate::text::Line;
use crate::time::{Timestamp, days};

/// Beyond this, the session closest to expiry is ended.
const MAX_SESSIONS_PER_DEVICE: usize = 100;

/// The kind of app, as it names itself: `web`, `browser`, `desktop`, `mobile` or `cli`.
pub type ClientId = Line<100>;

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
    let refresh_hash = refresh.as_ref().map(RandomToken::hash);
    change.execute(
        "DELETE FROM sessions WHERE device_id = $1 AND id NOT IN
             (SELECT id FROM sessions WHERE device_id = $1 ORDER BY expires_at DESC LIMIT $2)",
        params![device, MAX_SESSIONS_PER_DEVICE - 1],
    )?;
    change.execute(
        "INSERT INTO sessions (id, account_id, device_id, stamp, client_id, refresh_hash, expires_at, method,
                               skipped_second_step, password_given_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
        params![
            session,
            account.id,
            device,
            account.stamp,
            client,
            refresh_hash,
            change.now + lifetime,
            method,
            skipped_second_step,
            password_given_at
        ],
    )?;
    let subject = Subject { account, session, device: &login.device, client, is_refreshable: refresh.is_some() };
    Ok(Tokens { access: tokens::sign(change.core, &subject)?, lifetime: tokens::LIFETIME, refresh })
}

/// Ends every token, remembered device and socket of an account.
pub(crate) fn renew_stamp(change: &Change<'_>, account: AccountId) -> Result<()> {
    change.execute("UPDATE accounts SET stamp = $2 WHERE id = $1", params![account, Stamp::generate()])?;
    end_sessions(change, account, None)
}

/// Also forgets the devices that only the API key has logged in on.
pub(crate) fn end_api_key_sessions(change: &Change<'_>, account: AccountId) -> Result<()> {
    change
        .execute("DELETE FROM sessions WHERE account_id = $1 AND method = $2", params![account, LoginMethod::ApiKey])?;
    change.execute("DELETE FROM devices WHERE account_id = $1 AND trust = $2", params![account, Trust::ApiKey])?;
    change.announce(account, Event::SomeSessionsEnded);
    Ok(())
}

/// Forgets remembered devices and requests to log in, and logs out all but the given caller.
pub(super) fn end_sessions(change: &Change<'_>, account: AccountId, keep: Option<&Caller>) -> Result<()> {
    let kept = keep.map_or_else(String::new, |caller| caller.session().to_string());
    change.execute("DELETE FROM sessions WHERE account_id = $1 AND id <> $2", params![account, kept])?;
    second_factor::forget_remembered(change, account)?;
    change.execute("DELETE FROM login_requests WHERE account_id = $1", params![account])?;
    change.announce(account, if keep.is_some() { Event::SomeSessionsEnded } else { Event::SessionsEnded });
    Ok(())
}

impl Core {
    /// A new access token. The refresh token stays the same, and its life starts again.
    pub async fn refresh(&self, refresh: RandomToken) -> Result<Tokens> {
        let refresh = self.exchange_former(&refresh).await?.unwrap_or(refresh);
        let (hash, now) = (refresh.hash(), self.now());
        let sql = "SELECT sessions.id, accounts.id, device_id, identifier, devices.name, kind, client_id, expires_at FROM sessions
                   JOIN accounts ON accounts.id = sessions.account_id AND accounts.stamp = sessions.stamp
                   JOIN devices ON devices.id = device_id
                   WHERE refresh_hash = $1 AND expires_at > $2";
        let found = self.db().read(move |db| {
            let found = db.optional(sql, params![hash, now], |row| {
                Ok(Refreshable {
                    session: row.next()?,
                    account: row.next()?,
                    device: row.next()?,
                    info: DeviceInfo { identifier: row.next()?, name: row.next()?, kind: row.next()? },
                    client: row.next()?,
                    expires_at: row.next()?,
                })
            })?;
            let found = found.ok_or(Error::SessionEnded)?;
            Ok((Account::load(db, found.account)?, found))
        });
        let (account, found) = found.await?;
        // Failing to extend a session is no reason to refuse it: vaults stay readable while the disk is full.
        if let Err(error) = self.extend(&found).await {
            tracing::warn!(%error, "cannot extend a session");
        }
        let Refreshable { session, info, client, .. } = &found;
        let subject = Subject { account: &account, session: *session, device: info, client, is_refreshable: true };
        Ok(Tokens { access: tokens::sign(self, &subject)?, lifetime: tokens::LIFETIME, refresh: Some(refresh) })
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
            change.execute("UPDATE sessions SET expires_at = $2 WHERE id = $1", params![session, expires_at])?;
            change.execute("UPDATE devices SET active_at = $2 WHERE id = $1", params![device, change.now]).map(drop)
        })
        .await
    }

    pub async fn log_out_everywhere(&self, confirmed: &Confirmed) -> Result<()> {
        self.change_as(confirmed, |change, caller| renew_stamp(change, caller.account())).await
    }
}

struct Refreshable {
    session: SessionId,
    account: AccountId,
    device: DeviceId,
    info: DeviceInfo,
    client: ClientId,
    expires_at: Timestamp,
}
