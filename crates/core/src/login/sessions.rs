//! A session is one login on one device. Its tokens and sockets last only as long as its row does.

use std::sync::Arc;
use std::time::Duration;

use secrecy::SecretString;

use super::tokens::{self, Subject};
use super::{Bucket, ClientAddress, Confirmed, DeviceInfo, Login, RandomToken, second_factor};
use crate::Core;
use crate::accounts::Account;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId, SessionId, Stamp};
use crate::notices::Event;
use crate::text::Line;
use crate::time::{Timestamp, days};

/// Beyond this, the session closest to expiry is ended.
const MAX_SESSIONS_PER_DEVICE: usize = 100;

/// The kind of app, as it names itself: `web`, `browser`, `desktop`, `mobile` or `cli`.
pub type ClientId = Line<100>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grant {
    Interactive,
    ApiKey,
}

pub struct Tokens {
    pub access: SecretString,
    pub lifetime: Duration,
    pub refresh: Option<RandomToken>,
}

/// Proof of a live session. Only a token that has been checked yields one.
#[derive(Clone)]
pub struct Caller {
    account: AccountId,
    stamp: Stamp,
    session: SessionId,
    device_identifier: Arc<str>,
    origin: Origin,
    revised_at: Timestamp,
}

/// Where a request came from, for the event logs.
#[derive(Clone, Copy)]
pub struct Origin {
    pub(crate) address: ClientAddress,
    pub(crate) device_kind: u8,
}

impl Caller {
    /// For one who has shown another kind of token for this session.
    pub(crate) fn of_session(db: &Reader, session: SessionId, address: ClientAddress, now: Timestamp) -> Result<Self> {
        let sql = "SELECT accounts.id, accounts.stamp, identifier, kind, revised_at FROM sessions
                   JOIN accounts ON accounts.id = sessions.account_id AND accounts.stamp = sessions.stamp
                   JOIN vaults ON vaults.account_id = accounts.id JOIN devices ON devices.id = device_id
                   WHERE sessions.id = $1 AND expires_at > $2";
        let caller = db.optional(sql, params![session, now], |row| {
            let (account, stamp, device_identifier) = (row.next()?, row.next()?, row.next::<String>()?.into());
            let origin = Origin { address, device_kind: row.next()? };
            Ok(Self { account, stamp, session, device_identifier, origin, revised_at: row.next()? })
        })?;
        caller.ok_or(Error::SessionEnded)
    }

    pub fn account(&self) -> AccountId {
        self.account
    }

    /// When anything in this account's sync last changed, as of authentication.
    pub fn revised_at(&self) -> Timestamp {
        self.revised_at
    }

    pub(crate) fn origin(&self) -> Origin {
        self.origin
    }

    /// What this caller's wrong guesses count against.
    pub(crate) fn bucket(&self) -> Bucket {
        Bucket::Device(self.account, self.device_identifier.to_string())
    }

    pub(crate) fn session(&self) -> SessionId {
        self.session
    }

    pub(crate) fn stamp(&self) -> Stamp {
        self.stamp
    }

    pub(crate) fn device_identifier(&self) -> &str {
        &self.device_identifier
    }
}

/// How long a refresh token lasts unused.
fn idle_lifetime(client: &ClientId) -> Duration {
    match client.as_str() {
        "mobile" => days(60),
        "web" => days(7),
        _ => days(30),
    }
}

pub(super) fn open(
    change: &Change<'_>,
    account: &Account,
    device: DeviceId,
    login: &Login,
    grant: Grant,
) -> Result<Tokens> {
    let (session, client) = (SessionId::generate(), &login.client);
    let (refresh, lifetime) = match grant {
        Grant::Interactive => (Some(RandomToken::generate()), idle_lifetime(client)),
        Grant::ApiKey => (None, tokens::LIFETIME),
    };
    let refresh_hash = refresh.as_ref().map(RandomToken::hash);
    change.execute(
        "DELETE FROM sessions WHERE device_id = $1 AND id NOT IN
             (SELECT id FROM sessions WHERE device_id = $1 ORDER BY expires_at DESC LIMIT $2)",
        params![device, MAX_SESSIONS_PER_DEVICE - 1],
    )?;
    change.execute(
        "INSERT INTO sessions (id, account_id, device_id, stamp, client_id, refresh_hash, expires_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7)",
        params![session, account.id, device, account.stamp, client, refresh_hash, change.now + lifetime],
    )?;
    let subject = Subject { account, session, device: &login.device, client, grant };
    Ok(Tokens { access: tokens::sign(change.core, &subject)?, lifetime: tokens::LIFETIME, refresh })
}

/// Ends every token, remembered device and socket of an account.
pub(crate) fn renew_stamp(change: &Change<'_>, account: AccountId) -> Result<()> {
    change.execute("UPDATE accounts SET stamp = $2 WHERE id = $1", params![account, Stamp::generate()])?;
    end_sessions(change, account, None)
}

/// Forgets remembered devices and requests to log in, and logs out all but the given caller.
pub(super) fn end_sessions(change: &Change<'_>, account: AccountId, keep: Option<&Caller>) -> Result<()> {
    let kept = keep.map_or_else(String::new, |caller| caller.session.to_string());
    change.execute("DELETE FROM sessions WHERE account_id = $1 AND id <> $2", params![account, kept])?;
    second_factor::forget_remembered(change, account)?;
    change.execute("DELETE FROM login_requests WHERE account_id = $1", params![account])?;
    change.announce(account, if keep.is_some() { Event::SomeSessionsEnded } else { Event::SessionsEnded });
    Ok(())
}

impl Core {
    pub async fn authenticate(&self, access_token: &str, address: ClientAddress) -> Result<Caller> {
        let Some(claims) = tokens::verify(self, access_token) else {
            return self.authenticate_former(access_token, address).await;
        };
        let revised_at = self.revision_of_live(claims.sid, claims.sstamp).await?;
        let (device_identifier, origin) = (claims.device.into(), Origin { address, device_kind: claims.device_type });
        Ok(Caller {
            account: claims.sub,
            stamp: claims.sstamp,
            session: claims.sid,
            device_identifier,
            origin,
            revised_at,
        })
    }

    pub(crate) async fn require_session(&self, caller: &Caller) -> Result<()> {
        self.revision_of_live(caller.session, caller.stamp).await.map(drop)
    }

    async fn revision_of_live(&self, session: SessionId, stamp: Stamp) -> Result<Timestamp> {
        let sql = "SELECT vaults.revised_at FROM sessions
                   JOIN accounts ON accounts.id = sessions.account_id
                   JOIN vaults ON vaults.account_id = sessions.account_id
                   WHERE sessions.id = $1 AND accounts.stamp = $2 AND sessions.expires_at > $3";
        let now = self.now();
        self.db().glance(move |db| db.value(sql, params![session, stamp, now])?.ok_or(Error::SessionEnded)).await
    }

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
        let subject = Subject { account: &account, session: *session, device: info, client, grant: Grant::Interactive };
        Ok(Tokens { access: tokens::sign(self, &subject)?, lifetime: tokens::LIFETIME, refresh: Some(refresh) })
    }

    /// Clients refresh before each sync, so this writes only once in a while.
    async fn extend(&self, found: &Refreshable) -> Result<()> {
        let Refreshable { session, account, device, .. } = *found;
        let expires_at = self.now() + idle_lifetime(&found.client);
        if expires_at.since(found.expires_at) < Duration::from_mins(10) {
            return Ok(());
        }
        self.change(move |change| {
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
