//! Yubico OTP. A key is checked offline if its owner has enrolled its secret, and otherwise by a validation server.

use std::collections::BTreeSet;

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::yubico::{Otp, Secret, Usage, is_public_id};
use strongroom_db::{FromRow, ToRow, params, select, sql};

use super::Challenge;
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Limit, Refusal, Result};
use crate::base::ids::AccountId;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::Change;
use crate::runtime::config::Validation;
use crate::runtime::handle::Core;
use crate::runtime::keys::{InstanceKeys, Sealed};

const MAX_KEYS: usize = 5;
const NO_VALIDATOR: Error = Error::Refused(Refusal::NoYubicoServer);

/// What the validation server said of a login's OTP, if it was asked.
pub(crate) type Validated = Option<Validation>;

#[derive(FromRow)]
#[row(from = "yubikeys")]
pub struct YubiKey {
    pub public_id: String,
    #[column("sealed_secret IS NOT NULL")]
    pub is_offline: bool,
    pub nfc: bool,
}

pub enum YubiKeyEntry {
    /// A key that the account has already, by its public id.
    Keep(String),
    New {
        otp: Otp,
        secret: Option<Secret>,
    },
}

impl YubiKeyEntry {
    fn public_id(&self) -> &str {
        match self {
            Self::Keep(public_id) => public_id,
            Self::New { otp, .. } => otp.public_id(),
        }
    }
}

pub(crate) fn load(db: &Reader, account: AccountId) -> Result<Vec<YubiKey>> {
    db.all(select!(YubiKey, "WHERE account_id = $1 ORDER BY position"), params![account])
}

pub(crate) fn challenge(db: &Reader, account: AccountId) -> Result<Challenge> {
    Ok(Challenge::YubiKey { nfc: load(db, account)?.iter().any(|key| key.nfc) })
}

/// Usage must rise, so an OTP works once, and none that was typed before it works after.
pub(crate) fn spend(
    change: &Change<'_>,
    account: AccountId,
    code: &SecretString,
    validated: Validated,
) -> Result<bool> {
    let Ok(otp) = code.expose_secret().parse::<Otp>() else { return Ok(false) };
    let sql = sql!("SELECT sealed_secret FROM yubikeys WHERE account_id = $1 AND public_id = $2");
    let usage = match (change.value::<Option<Vec<u8>>>(sql, params![account, otp.public_id()])?, validated) {
        (Some(Some(sealed)), _) => {
            let secret = change.core.keys().open(Sealed::YubiKey(account, otp.public_id()), &sealed)?;
            Secret::from_bytes(&secret).and_then(|secret| secret.open(&otp))
        }
        (Some(None), Some(Validation::Genuine(None))) => return Ok(true),
        (Some(None), Some(Validation::Genuine(usage))) => usage,
        (Some(None), Some(Validation::Refused) | None) | (None, _) => None,
    };
    let Some(Usage(usage)) = usage else { return Ok(false) };
    let sql = sql!("UPDATE yubikeys SET last_usage = $3 WHERE account_id = $1 AND public_id = $2 AND last_usage < $3");
    Ok(change.execute(sql, params![account, otp.public_id(), usage])? == 1)
}

/// A new key as it will be stored.
pub(crate) struct Enrolled {
    sealed_secret: Option<Vec<u8>>,
    usage: u32,
}

#[derive(ToRow)]
#[row(
    into = "yubikeys",
    on_conflict = "(account_id, public_id) DO UPDATE SET sealed_secret = excluded.sealed_secret,
                   last_usage = excluded.last_usage"
)]
pub(crate) struct YubiKeyRow<'a> {
    pub(crate) account_id: AccountId,
    pub(crate) public_id: &'a str,
    pub(crate) sealed_secret: Option<&'a Vec<u8>>,
    pub(crate) last_usage: u32,
    pub(crate) position: usize,
    pub(crate) nfc: bool,
}

pub(crate) fn replace(db: &Writer, account: AccountId, keys: &[(String, Option<Enrolled>)], nfc: bool) -> Result<()> {
    let ids: BTreeSet<_> = keys.iter().map(|(public_id, _)| public_id).collect();
    db.execute(sql!("DELETE FROM yubikeys WHERE account_id = $1 AND NOT public_id = ANY($2)"), params![account, ids])?;
    for (position, (public_id, new)) in keys.iter().enumerate() {
        if let Some(new) = new {
            let (sealed_secret, last_usage) = (new.sealed_secret.as_ref(), new.usage);
            db.insert(&YubiKeyRow { account_id: account, public_id, sealed_secret, last_usage, position, nfc })?;
        }
        let sql = sql!("UPDATE yubikeys SET position = $3, nfc = $4 WHERE account_id = $1 AND public_id = $2");
        if db.execute(sql, params![account, public_id, position, nfc])? == 0 {
            return Err(Error::Refused(Refusal::YubiKeyNeedsOtp));
        }
    }
    Ok(())
}

/// Adds a key that the validation server will check. Returns whether it is new to the account.
pub(crate) fn add_online(change: &Change<'_>, account: AccountId, key: &OnlineKey) -> Result<bool> {
    let held = load(change, account)?;
    if held.iter().any(|held| held.public_id == key.public_id) {
        return Ok(false);
    }
    change.core.config().otp_validator.as_ref().ok_or(NO_VALIDATOR)?;
    if held.len() >= MAX_KEYS {
        return Err(Error::OverLimit(Limit::YubiKeys(MAX_KEYS)));
    }
    change.insert(&YubiKeyRow {
        account_id: account,
        public_id: &key.public_id,
        sealed_secret: None,
        last_usage: key.usage,
        position: held.len(),
        nfc: false,
    })
}

/// Returns whether the account had this factor.
pub(super) fn remove(db: &Writer, account: AccountId) -> Result<bool> {
    Ok(db.execute(sql!("DELETE FROM yubikeys WHERE account_id = $1"), params![account])? > 0)
}

/// A YubiKey that the validation server will check.
pub(crate) struct OnlineKey {
    public_id: String,
    usage: u32,
}

impl OnlineKey {
    pub(crate) fn unused(public_id: &str) -> Result<Self> {
        if !is_public_id(public_id) {
            return Err(Error::invalid("otpprefix", "must be the first 12 letters that a YubiKey types"));
        }
        Ok(Self { public_id: public_id.to_owned(), usage: 0 })
    }
}

pub(crate) fn reseal(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let sql = select!(
        { account_id: AccountId, public_id: String, sealed_secret: Vec<u8> },
        "FROM yubikeys WHERE sealed_secret IS NOT NULL"
    );
    let rows = change.all(sql, &[])?;
    for row in &rows {
        let sealed =
            change.core.keys().reseal(Sealed::YubiKey(row.account_id, &row.public_id), &row.sealed_secret, new)?;
        let sql = sql!("UPDATE yubikeys SET sealed_secret = $3 WHERE account_id = $1 AND public_id = $2");
        change.execute(sql, params![row.account_id, row.public_id, sealed])?;
    }
    Ok(rows.len())
}

impl Core {
    pub(crate) async fn validate_otp(&self, otp: &Otp) -> Result<Validation> {
        Ok(self.config().otp_validator.as_ref().ok_or(NO_VALIDATOR)?.validate(otp).await?)
    }

    pub async fn yubikeys(&self, confirmed: &FullyConfirmed) -> Result<Vec<YubiKey>> {
        let account = confirmed.account();
        self.look_up_as(confirmed, move |db| load(db, account)).await
    }

    async fn enrol(&self, account: AccountId, entry: &YubiKeyEntry) -> Result<Option<Enrolled>> {
        let YubiKeyEntry::New { otp, secret } = entry else { return Ok(None) };
        let wrong = |problem| Error::invalid(format!("The OTP of {}", otp.public_id()), problem);
        if let Some(secret) = secret {
            let Usage(usage) = secret.open(otp).ok_or_else(|| wrong("was not made with that secret and private id"))?;
            let sealed = self.keys().seal(Sealed::YubiKey(account, otp.public_id()), secret.as_bytes())?;
            return Ok(Some(Enrolled { sealed_secret: Some(sealed), usage }));
        }
        match self.validate_otp(otp).await? {
            Validation::Genuine(usage) => Ok(Some(Enrolled { sealed_secret: None, usage: usage.map_or(0, |it| it.0) })),
            Validation::Refused => Err(wrong("is not genuine, or has been used")),
        }
    }

    /// Checks each new key, which spends its OTP. Returns every entry's public id, and what there is to store for it.
    pub(crate) async fn enrol_yubikeys(
        &self,
        account: AccountId,
        entries: Vec<YubiKeyEntry>,
    ) -> Result<Vec<(String, Option<Enrolled>)>> {
        let ids: BTreeSet<_> = entries.iter().map(YubiKeyEntry::public_id).collect();
        if ids.len() != entries.len() || !(1..=MAX_KEYS).contains(&ids.len()) {
            return Err(Error::invalid(
                "key1",
                format_args!("to key{MAX_KEYS} must name different keys, and at least one"),
            ));
        }
        let mut enrolled = Vec::new();
        for entry in &entries {
            enrolled.push((entry.public_id().to_owned(), self.enrol(account, entry).await?));
        }
        Ok(enrolled)
    }

    /// Spends the OTP.
    pub(crate) async fn vouch_for_yubikey(&self, otp: &Otp) -> Result<OnlineKey> {
        match self.validate_otp(otp).await? {
            Validation::Genuine(usage) => {
                Ok(OnlineKey { public_id: otp.public_id().to_owned(), usage: usage.map_or(0, |usage| usage.0) })
            }
            Validation::Refused => Err(Error::invalid("yubikey", "is not genuine, or has been used")),
        }
    }
}
