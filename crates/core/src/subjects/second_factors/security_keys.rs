//! WebAuthn keys as a second factor. The protocol gives their challenges no token, so those wait in the database.

use serde::Serialize;
use serde::de::DeserializeOwned;
use strongroom_db::{FromRow, params, select, sql};

use super::Challenge;
use crate::base::db::{Reader, Writer};
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::AccountId;
use crate::base::text::DeviceIdentifier;
use crate::base::time::Timestamp;
use crate::identity::accounts::Account;
use crate::identity::caller::Caller;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::webauthn::{
    self, Assertion, Attestation, CreationOptions, Credential, KeyName, RelyingParty, Role,
};

const MAX_KEYS: u8 = 10;
/// Beyond this, the account's oldest challenge is dropped.
const MAX_OPEN_CHALLENGES: usize = 50;

#[derive(FromRow)]
#[row(from = "security_keys")]
pub struct SecurityKey {
    /// From 1, and chosen by the client.
    pub slot: u8,
    pub name: KeyName,
    credential: Credential,
}

pub(crate) fn load(db: &Reader, account: AccountId) -> Result<Vec<SecurityKey>> {
    db.all(select!(SecurityKey, "WHERE account_id = $1 ORDER BY slot"), params![account])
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
            sql!(
                "DELETE FROM open_challenges WHERE account_id = $1 AND (purpose = $2 OR purpose NOT IN
                 (SELECT purpose FROM open_challenges WHERE account_id = $1 ORDER BY expires_at DESC LIMIT $3))"
            ),
            params![account, self.name(), MAX_OPEN_CHALLENGES - 1],
        )?;
        let sql = sql!("INSERT INTO open_challenges (account_id, purpose, state, expires_at) VALUES ($1, $2, $3, $4)");
        let expires_at = change.now + webauthn::CHALLENGE_LIFETIME;
        change.execute(sql, params![account, self.name(), serde_json::to_string(state)?, expires_at]).map(drop)
    }

    fn take<T: DeserializeOwned>(&self, change: &Change<'_>, account: AccountId) -> Result<Option<T>> {
        let sql = sql!(
            "DELETE FROM open_challenges WHERE account_id = $1 AND purpose = $2 AND expires_at > $3 RETURNING state"
        );
        let state: Option<String> = change.value(sql, params![account, self.name(), change.now])?;
        Ok(state.and_then(|state| serde_json::from_str(&state).ok()))
    }
}

pub(crate) fn challenge(change: &Change<'_>, account: AccountId, device: &DeviceIdentifier) -> Result<Challenge> {
    let (options, state) =
        RelyingParty::of(change.core)?.challenge(Role::SecondFactor, credentials(change, account)?)?;
    Purpose::LogIn(device.as_str()).open(change, account, &state)?;
    Ok(Challenge::SecurityKey(Box::new(options)))
}

pub(crate) fn spend(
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
    let sql = sql!("UPDATE security_keys SET credential = $3 WHERE account_id = $1 AND slot = $2");
    change.execute(sql, params![account, key.slot, key.credential.to_json()?]).map(|_| true)
}

pub(crate) fn check_slot(slot: u64) -> Result<u8> {
    let slot = u8::try_from(slot).ok().filter(|slot| (1..=MAX_KEYS).contains(slot));
    slot.ok_or_else(|| Error::invalid("id", format_args!("must be between 1 and {MAX_KEYS}")))
}

/// Takes the answer to the challenge of [`Core::begin_security_key`].
pub(crate) fn register(
    change: &Change<'_>,
    caller: &Caller,
    slot: u8,
    name: &KeyName,
    attestation: Attestation,
) -> Result<()> {
    let state = Purpose::Add(caller.device_identifier()).take(change, caller.account())?;
    let credential = RelyingParty::of(change.core)?.register(attestation, &state.ok_or(webauthn::EXPIRED)?)?;
    store(change, caller.account(), slot, name, &credential)
}

pub(crate) fn store(db: &Writer, account: AccountId, slot: u8, name: &KeyName, credential: &Credential) -> Result<()> {
    let sql = sql!(
        "INSERT INTO security_keys (account_id, slot, name, credential) VALUES ($1, $2, $3, $4)
         ON CONFLICT (account_id, slot) DO UPDATE SET name = $3, credential = $4"
    );
    db.execute(sql, params![account, slot, name, credential.to_json()?]).map(drop)
}

pub(crate) fn remove_one(change: &Change<'_>, account: AccountId, slot: u64) -> Result<()> {
    change.update(
        Entity::SecurityKey,
        sql!("DELETE FROM security_keys WHERE account_id = $1 AND slot = $2"),
        params![account, slot],
    )
}

/// Returns whether the account had this factor.
pub(super) fn remove(db: &Writer, account: AccountId) -> Result<bool> {
    Ok(db.execute(sql!("DELETE FROM security_keys WHERE account_id = $1"), params![account])? > 0)
}

pub(crate) fn delete_expired_challenges(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM open_challenges WHERE expires_at <= $1"), params![now]).map(drop)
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
}
