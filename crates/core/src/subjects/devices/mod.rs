//! The devices that an account has logged in from.

mod push;

use std::time::Duration;

use strongroom_db::{FromRow, ToRow, params, returning, select, sql};

use crate::base::address::ClientAddress;
use crate::base::db::Writer;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{AccountId, DeviceId};
use crate::base::login_method::{LoginMethod, Trust};
use crate::base::secrets::RandomToken;
use crate::base::text::{DeviceIdentifier, Email, Line};
use crate::base::time::{Timestamp, days};
use crate::identity::accounts::Account;
use crate::identity::caller::Caller;
use crate::identity::proofs::Interactive;
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;
use crate::runtime::messages::{Letter, Push};

/// Beyond this, the device unused for longest is forgotten. Those that only an API key has used go first.
const MAX_DEVICES: usize = 200;
const REMEMBER_FOR: Duration = days(30);

#[derive(Debug, Clone, FromRow)]
pub struct DeviceInfo {
    pub identifier: DeviceIdentifier,
    #[column("devices.name")]
    pub name: Line<100>,
    /// The protocol's number for the platform.
    pub kind: u8,
}

impl DeviceInfo {
    /// The protocol's "unknown browser", for a platform that has no number.
    pub const UNKNOWN_KIND: u8 = 14;

    /// The device's id stands in for an identifier that the caller may not know.
    pub(super) fn hide_from(&mut self, caller: &Caller, id: DeviceId) {
        if !caller.may_know_device(self.identifier.as_str()) {
            self.identifier = Line::fitted(&id.to_string());
        }
    }
}

#[derive(Debug, FromRow)]
#[row(from = "devices")]
pub struct Device {
    pub id: DeviceId,
    #[column(flatten)]
    pub info: DeviceInfo,
    pub created_at: Timestamp,
    pub active_at: Timestamp,
}

#[derive(ToRow)]
#[row(into = "devices")]
pub(crate) struct DeviceRow<'a> {
    pub(crate) id: DeviceId,
    pub(crate) account_id: AccountId,
    pub(crate) identifier: &'a DeviceIdentifier,
    pub(crate) name: &'a Line<100>,
    pub(crate) kind: u8,
    pub(crate) trust: Trust,
    pub(crate) push_token: Option<&'a str>,
    pub(crate) remember_hash: Option<[u8; 32]>,
    pub(crate) remember_expires_at: Option<Timestamp>,
    pub(crate) created_at: Timestamp,
    pub(crate) active_at: Timestamp,
}

pub(crate) fn record_login(
    change: &Change<'_>,
    account: &Account,
    info: &DeviceInfo,
    method: LoginMethod,
    from: ClientAddress,
) -> Result<DeviceId> {
    let sql = select!({ id: DeviceId, trust: Trust }, "FROM devices WHERE account_id = $1 AND identifier = $2");
    let (known, trust) = (change.optional(sql, params![account.id, info.identifier])?, method.trust());
    let id = known.as_ref().map_or_else(DeviceId::generate, |known| known.id);
    let before = known.map(|known| known.trust);
    if let Some(before) = before {
        let sql = sql!("UPDATE devices SET name = $2, kind = $3, active_at = $4, trust = $5 WHERE id = $1");
        change.execute(sql, params![id, info.name, info.kind, change.now, before.max(trust)])?;
    } else {
        change.insert(&DeviceRow {
            id,
            account_id: account.id,
            identifier: &info.identifier,
            name: &info.name,
            kind: info.kind,
            trust,
            push_token: None,
            remember_hash: None,
            remember_expires_at: None,
            created_at: change.now,
            active_at: change.now,
        })?;
    }
    // A person's first login on a device is news, even if an API key has been there.
    if before.is_none_or(|before| before == Trust::ApiKey && trust > before) {
        let sql =
            sql!("SELECT id FROM devices WHERE account_id = $1 AND id <> $2 ORDER BY trust > $3 DESC, active_at DESC");
        let others: Vec<DeviceId> = change.column(sql, params![account.id, id, Trust::ApiKey])?;
        others.iter().skip(MAX_DEVICES - 1).try_for_each(|&oldest| forget(change, account.id, oldest))?;
        let is_told = change.core.config().mail && !others.is_empty();
        if is_told && RateLimit::NewDeviceMail(account.id, method).covers_one_more(change)? {
            let letter = Letter::NewDevice { device: info.name.clone(), address: from.to_string(), at: change.now };
            change.mail(&account.email, letter)?;
        }
    }
    Ok(id)
}

pub(crate) fn forget(change: &Change<'_>, account: AccountId, device: DeviceId) -> Result<()> {
    let sql = sql!("DELETE FROM devices WHERE account_id = $1 AND id = $2 RETURNING push_token IS NOT NULL");
    let had_token: bool = change.value(sql, params![account, device])?.ok_or(Error::NotFound(Entity::Device))?;
    if had_token { change.push(&Push::Unregister { device }) } else { Ok(()) }
}

pub(crate) fn note_activity(change: &Change<'_>, device: DeviceId) -> Result<()> {
    change.execute(sql!("UPDATE devices SET active_at = $2 WHERE id = $1"), params![device, change.now]).map(drop)
}

/// Those that only an API key has logged in on.
pub(crate) fn forget_api_key_devices(db: &Writer, account: AccountId) -> Result<()> {
    db.execute(sql!("DELETE FROM devices WHERE account_id = $1 AND trust = $2"), params![account, Trust::ApiKey])
        .map(drop)
}

/// For an account that is about to be deleted.
pub(crate) fn unregister_phones(change: &Change<'_>, account: AccountId) -> Result<()> {
    let phones = change
        .column(sql!("SELECT id FROM devices WHERE account_id = $1 AND push_token IS NOT NULL"), params![account])?;
    phones.into_iter().try_for_each(|device| change.push(&Push::Unregister { device }))
}

/// Unless the device has another token by now.
fn note_registered(db: &Writer, device: DeviceId, token: &Line<1000>, installation: &str) -> Result<()> {
    let sql = sql!("UPDATE devices SET push_installation = $3 WHERE id = $1 AND push_token = $2");
    db.execute(sql, params![device, token, installation]).map(drop)
}

/// Whether a device is spared the second step.
pub(crate) fn is_remembered(
    change: &Change<'_>,
    account: AccountId,
    identifier: &DeviceIdentifier,
    token: &RandomToken,
) -> Result<bool> {
    change.one(
        sql!(
            "SELECT EXISTS (SELECT 1 FROM devices
             WHERE account_id = $1 AND identifier = $2 AND remember_hash = $3 AND remember_expires_at > $4)"
        ),
        params![account, identifier, token.hash(), change.now],
    )
}

pub(crate) fn remember(change: &Change<'_>, device: DeviceId) -> Result<RandomToken> {
    let token = RandomToken::generate();
    let sql = sql!("UPDATE devices SET remember_hash = $2, remember_expires_at = $3 WHERE id = $1");
    change.execute(sql, params![device, token.hash(), change.now + REMEMBER_FOR])?;
    Ok(token)
}

pub(crate) fn forget_remembered(change: &Change<'_>, account: AccountId) -> Result<()> {
    let sql = sql!("UPDATE devices SET remember_hash = NULL, remember_expires_at = NULL WHERE account_id = $1");
    change.execute(sql, params![account]).map(drop)
}

impl Core {
    /// Most recently used first.
    pub async fn devices(&self, caller: &Caller) -> Result<Vec<Device>> {
        let account = caller.account();
        let sql = select!(Device, "WHERE account_id = $1 ORDER BY active_at DESC");
        let mut devices = self.look_up_as(caller, move |db| db.all(sql, params![account])).await?;
        for device in &mut devices {
            device.info.hide_from(caller, device.id);
        }
        Ok(devices)
    }

    /// Tells nothing to someone who lacks the identifier, which is a random UUID.
    pub async fn is_known_device(&self, email: Email, identifier: DeviceIdentifier) -> Result<bool> {
        let sql = sql!(
            "SELECT EXISTS (SELECT 1 FROM devices JOIN accounts ON accounts.id = account_id
             WHERE email = $1 AND identifier = $2 AND trust >= $3)"
        );
        self.db().look_up(move |db| db.one(sql, params![email, identifier, Trust::Interactive])).await
    }

    /// The relay then tells that token of every change, for as long as the device is known.
    pub async fn set_push_token(
        &self,
        caller: &Interactive,
        identifier: DeviceIdentifier,
        token: Option<Line<1000>>,
    ) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let account = caller.account();
            let sql = sql!("SELECT push_token IS NULL FROM devices WHERE account_id = $1 AND identifier = $2");
            if token.is_none() && change.value(sql, params![account, identifier])? == Some(true) {
                return Ok(());
            }
            let sql = returning!(
                { id: DeviceId, kind: u8 },
                "UPDATE devices SET push_token = $3, push_installation = NULL WHERE account_id = $1 AND identifier = $2"
            );
            let updated =
                change.optional(sql, params![account, identifier, token])?.ok_or(Error::NotFound(Entity::Device))?;
            let (device, kind) = (updated.id, updated.kind);
            change.push(&token.map_or(Push::Unregister { device }, |token| Push::Register {
                account,
                device,
                identifier,
                kind,
                token,
            }))
        })
        .await
    }
}
