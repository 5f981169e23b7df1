//! WebAuthn keys as a second factor. The protocol gives their challenges no token, so those wait in the database.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Challenge, changed_by};
use crate::Core;
use crate::accounts::Account;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::webauthn::{self, Assertion, Attestation, CreationOptions, Credential, KeyName, RelyingParty, Role};
use crate::login::{DeviceIdentifier, FullyConfirmed};
use crate::organizations::EventKind;

const MAX_KEYS: u8 = 10;
/// Beyond this, the account's oldest challenge is dropped.
const MAX_OPEN_CHALLENGES: usize = 50;

pub struct SecurityKey {
    /// From 1, and chosen by the client.
    pub slot: u8,
    pub name: KeyName,
    credential: Credential,
}

fn load(db: &Reader, account: AccountId) -> Result<Vec<SecurityKey>> {
    let sql = "SELECT slot, name, credential FROM security_keys WHERE account_id = $1 ORDER BY slot";
    db.all(sql, params![account], |row| {
        Ok(SecurityKey { slot: row.next()?, name: row.next()?, credential: row.next()? })
    })
}

fn credentials(db: &Reader, account: AccountId) -> Result<Vec<Credential>> {
    Ok(load(db, account)?.into_iter().map(|key| key.credential).collect())
}

/// A challenge is good only on the device that asked for it.
enum Purpose<'a> {
    Add(&'a str),
    LogIn(&'a str),
}

impl Purpose<'_> {
    fn name(&self) -> String {
        match self {
            Self::Add(device) => format!("add on {device}"),
            Self::LogIn(device) => format!("log in on {device}"),
        }
    }

    fn open(&self, change: &Change<'_>, account: AccountId, state: &impl Serialize) -> Result<()> {
        change.execute(
            "DELETE FROM open_challenges WHERE account_id = $1 AND (purpose = $2 OR purpose NOT IN
                 (SELECT purpose FROM open_challenges WHERE account_id = $1 ORDER BY expires_at DESC LIMIT $3))",
            params![account, self.name(), MAX_OPEN_CHALLENGES - 1],
        )?;
        let sql = "INSERT INTO open_challenges (account_id, purpose, state, expires_at) VALUES ($1, $2, $3, $4)";
        let expires_at = change.now + webauthn::CHALLENGE_LIFETIME;
        change.execute(sql, params![account, self.name(), serde_json::to_string(state)?, expires_at]).map(drop)
    }

    fn take<T: DeserializeOwned>(&self, change: &Change<'_>, account: AccountId) -> Result<Option<T>> {
        let sql =
            "DELETE FROM open_challenges WHERE account_id = $1 AND purpose = $2 AND expires_at > $3 RETURNING state";
        let state: Option<String> = change.value(sql, params![account, self.name(), change.now])?;
        Ok(state.and_then(|state| serde_json::from_str(&state).ok()))
    }
}

pub(super) fn challenge(change: &Change<'_>, account: AccountId, device: &DeviceIdentifier) -> Result<Challenge> {
    let (options, state) =
        RelyingParty::of(change.core)?.challenge(Role::SecondFactor, credentials(change, account)?)?;
    Purpose::LogIn(device.as_str()).open(change, account, &state)?;
    Ok(Challenge::SecurityKey(Box::new(options)))
}

pub(super) fn spend(
    change: &Change<'_>,
    account: AccountId,
    device: &DeviceIdentifier,
    assertion: &Assertion,
) -> Result<bool> {
    let state = Purpose::LogIn(device.as_str()).take(change, account)?;
    let key = load(change, account)?.into_iter().find(|key| key.credential.made(assertion));
    let Some((state, mut key)) = state.zip(key) else { return Ok(false) };
    if !RelyingParty::of(change.core)?.verify(assertion, &state, &mut key.credential) {
        return Ok(false);
    }
    let sql = "UPDATE security_keys SET credential = $3 WHERE account_id = $1 AND slot = $2";
    change.execute(sql, params![account, key.slot, key.credential.to_json()?]).map(|_| true)
}

impl Core {
    pub async fn security_keys(&self, confirmed: &FullyConfirmed) -> Result<Vec<SecurityKey>> {
        let account = confirmed.account();
        self.look_up_as(confirmed, move |db| load(db, account)).await
    }

    pub async fn begin_security_key(&self, confirmed: &FullyConfirmed) -> Result<CreationOptions> {
        self.change_as(confirmed, |change, caller| {
            let account = Account::load(change, caller.account())?;
            let existing = credentials(change, account.id)?;
            let (options, state) = RelyingParty::of(change.core)?.invite(Role::SecondFactor, &account, &existing)?;
            Purpose::Add(caller.device_identifier()).open(change, account.id, &state).map(|()| options)
        })
        .await
    }

    /// Replaces any key in that slot.
    pub async fn add_security_key(
        &self,
        confirmed: &FullyConfirmed,
        slot: u64,
        name: KeyName,
        attestation: Attestation,
    ) -> Result<Vec<SecurityKey>> {
        if !(1..=MAX_KEYS.into()).contains(&slot) {
            return Err(Error::invalid("id", format_args!("must be between 1 and {MAX_KEYS}")));
        }
        self.change_as(confirmed, move |change, caller| {
            let state = Purpose::Add(caller.device_identifier()).take(change, caller.account())?;
            let credential = RelyingParty::of(change.core)?.register(attestation, &state.ok_or(webauthn::EXPIRED)?)?;
            change.execute(
                "INSERT INTO security_keys (account_id, slot, name, credential) VALUES ($1, $2, $3, $4)
                 ON CONFLICT (account_id, slot) DO UPDATE SET name = $3, credential = $4",
                params![caller.account(), slot, name, credential.to_json()?],
            )?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)?;
            load(change, caller.account())
        })
        .await
    }

    pub async fn remove_security_key(&self, confirmed: &FullyConfirmed, slot: u64) -> Result<Vec<SecurityKey>> {
        self.change_as(confirmed, move |change, caller| {
            let sql = "DELETE FROM security_keys WHERE account_id = $1 AND slot = $2";
            change.update("Security key", sql, params![caller.account(), slot])?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)?;
            load(change, caller.account())
        })
        .await
    }
}
