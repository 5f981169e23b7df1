//! The devices that an account has logged in from.

use super::{Caller, Interactive, Login, Trust};
use crate::Core;
use crate::accounts::Account;
use crate::budget::Bucket;
use crate::change::Change;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId};
use crate::notices::Event;
use crate::outbox::{Letter, Push};
use crate::text::{Email, Line};
use crate::time::Timestamp;

/// Beyond this, the device unused for longest is forgotten. Those that only an API key has used go first.
const MAX_DEVICES: usize = 200;

/// Chosen by the client, once. Several accounts may share one.
pub type DeviceIdentifier = Line<100>;

#[derive(Debug, Clone)]
pub struct DeviceInfo {
    pub identifier: DeviceIdentifier,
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

#[derive(Debug)]
pub struct Device {
    pub id: DeviceId,
    pub info: DeviceInfo,
    pub created_at: Timestamp,
    pub active_at: Timestamp,
}

pub(super) fn record_login(change: &Change<'_>, account: &Account, login: &Login) -> Result<DeviceId> {
    let (fresh, info) = (DeviceId::generate(), &login.device);
    let trust = login.first.method().trust();
    let sql = "SELECT trust FROM devices WHERE account_id = $1 AND identifier = $2";
    let before: Option<Trust> = change.value(sql, params![account.id, info.identifier])?;
    let id = change.one(
        "INSERT INTO devices (id, account_id, identifier, name, kind, created_at, active_at, trust)
         VALUES ($1, $2, $3, $4, $5, $6, $6, $7)
         ON CONFLICT (account_id, identifier) DO UPDATE SET name = $4, kind = $5, active_at = $6, trust = $7
         RETURNING id",
        params![fresh, account.id, info.identifier, info.name, info.kind, change.now, before.max(Some(trust))],
    )?;
    // A person's first login on a device is news, even if an API key has been there.
    if before.is_none_or(|before| before == Trust::ApiKey && trust > before) {
        let sql = "SELECT id FROM devices WHERE account_id = $1 AND id <> $2 ORDER BY trust > $3 DESC, active_at DESC";
        let others: Vec<DeviceId> = change.column(sql, params![account.id, id, Trust::ApiKey])?;
        others.iter().skip(MAX_DEVICES - 1).try_for_each(|&oldest| forget(change, account.id, oldest))?;
        let is_told = change.core.config().mail && !others.is_empty();
        if is_told && Bucket::NewDeviceMail(account.id, login.first.method()).covers_one_more(change)? {
            let letter =
                Letter::NewDevice { device: info.name.clone(), address: login.from.to_string(), at: change.now };
            change.mail(&account.email, letter)?;
        }
    }
    Ok(id)
}

fn forget(change: &Change<'_>, account: AccountId, device: DeviceId) -> Result<()> {
    let sql = "DELETE FROM devices WHERE account_id = $1 AND id = $2 RETURNING push_token IS NOT NULL";
    let had_token: bool = change.value(sql, params![account, device])?.ok_or(Error::NotFound("Device"))?;
    if had_token { change.push(&Push::Unregister { device }) } else { Ok(()) }
}

/// For an account that is about to be deleted.
pub(crate) fn unregister_phones(change: &Change<'_>, account: AccountId) -> Result<()> {
    let phones =
        change.column("SELECT id FROM devices WHERE account_id = $1 AND push_token IS NOT NULL", params![account])?;
    phones.into_iter().try_for_each(|device| change.push(&Push::Unregister { device }))
}

impl Core {
    /// Most recently used first.
    pub async fn devices(&self, caller: &Caller) -> Result<Vec<Device>> {
        let account = caller.account();
        let sql = "SELECT id, identifier, name, kind, created_at, active_at FROM devices
                   WHERE account_id = $1 ORDER BY active_at DESC";
        let devices = self.look_up_as(caller, move |db| {
            db.all(sql, params![account], |row| {
                Ok(Device {
                    id: row.next()?,
                    info: DeviceInfo { identifier: row.next()?, name: row.next()?, kind: row.next()? },
                    created_at: row.next()?,
                    active_at: row.next()?,
                })
            })
        });
        let mut devices = devices.await?;
        for device in &mut devices {
            device.info.hide_from(caller, device.id);
        }
        Ok(devices)
    }

    /// Tells nothing to someone who lacks the identifier, which is a random UUID.
    pub async fn is_known_device(&self, email: Email, identifier: DeviceIdentifier) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM devices JOIN accounts ON accounts.id = account_id
                                  WHERE email = $1 AND identifier = $2 AND trust >= $3)";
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
            let sql = "SELECT push_token IS NULL FROM devices WHERE account_id = $1 AND identifier = $2";
            if token.is_none() && change.value(sql, params![account, identifier])? == Some(true) {
                return Ok(());
            }
            let sql = "UPDATE devices SET push_token = $3 WHERE account_id = $1 AND identifier = $2 RETURNING id, kind";
            let found =
                change.optional(sql, params![account, identifier, token], |row| Ok((row.next()?, row.next()?)))?;
            let (device, kind) = found.ok_or(Error::NotFound("Device"))?;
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

    /// Logs a device out, and makes it a stranger again. Approvals that are still unused may be its doing, and go too.
    pub async fn forget_device(&self, caller: &Caller, device: DeviceId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            forget(change, caller.account(), device)?;
            let sql = "DELETE FROM login_requests WHERE account_id = $1 AND wrapped_key IS NOT NULL";
            change.execute(sql, params![caller.account()])?;
            change.announce(caller.account(), Event::SomeSessionsEnded);
            Ok(())
        })
        .await
    }
}
