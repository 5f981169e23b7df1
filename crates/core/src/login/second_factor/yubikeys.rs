//! Yubico OTP. A key is checked offline if its owner has enrolled its secret, and otherwise by a validation server.

use futures_util::future::BoxFuture;
use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::yubico::{Otp, Secret, Usage};

use super::{Challenge, Factor, SecondProof, changed_by};
use crate::Core;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Fault, Result};
use crate::ids::AccountId;
use crate::instance::Sealed;
use crate::login::FullyConfirmed;
use crate::organizations::EventKind;

pub(super) const MAX_KEYS: usize = 5;
pub(super) const NO_VALIDATOR: Error =
    Error::Refused("This server has no Yubico validation server set up, so it needs the key's own secret.");

pub trait OtpValidator: Send + Sync {
    fn validate<'a>(&'a self, otp: &'a Otp) -> BoxFuture<'a, Result<Validation, Fault>>;
}

#[derive(Clone, Copy)]
pub enum Validation {
    /// Some key made the OTP, and the server has not seen it before. Not every server tells the usage.
    Genuine(Option<Usage>),
    Refused,
}

/// What the validation server said of a login's OTP, if it was asked.
pub(in crate::login) type Validated = Option<Validation>;

pub struct YubiKey {
    pub public_id: String,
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

fn load(db: &Reader, account: AccountId) -> Result<Vec<YubiKey>> {
    let sql = "SELECT public_id, sealed_secret IS NOT NULL, nfc FROM yubikeys WHERE account_id = $1 ORDER BY position";
    db.all(sql, params![account], |row| {
        Ok(YubiKey { public_id: row.next()?, is_offline: row.next()?, nfc: row.next()? })
    })
}

pub(super) fn challenge(db: &Reader, account: AccountId) -> Result<Challenge> {
    Ok(Challenge::YubiKey { nfc: load(db, account)?.iter().any(|key| key.nfc) })
}

/// Usage must rise, so an OTP works once, and none that was typed before it works after.
pub(super) fn spend(
    change: &Change<'_>,
    account: AccountId,
    code: &SecretString,
    validated: Validated,
) -> Result<bool> {
    let Ok(otp) = code.expose_secret().parse::<Otp>() else { return Ok(false) };
    let sql = "SELECT sealed_secret FROM yubikeys WHERE account_id = $1 AND public_id = $2";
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
    let sql = "UPDATE yubikeys SET last_usage = $3 WHERE account_id = $1 AND public_id = $2 AND last_usage < $3";
    Ok(change.execute(sql, params![account, otp.public_id(), usage])? == 1)
}

/// A new key as it will be stored.
struct Enrolled {
    sealed_secret: Option<Vec<u8>>,
    usage: u32,
}

impl Core {
    /// The OTP of a login, if it is from a key of this account that only a validation server can check.
    pub(in crate::login) async fn otp_to_validate(
        &self,
        account: AccountId,
        proof: Option<&SecondProof>,
    ) -> Result<Option<Otp>> {
        let Some(SecondProof::Code(Factor::YubiKey, code)) = proof else { return Ok(None) };
        let keys = self.db().look_up(move |db| load(db, account)).await?;
        let needs_validator = |otp: &Otp| keys.iter().any(|key| key.public_id == otp.public_id() && !key.is_offline);
        Ok(code.expose_secret().parse().ok().filter(needs_validator))
    }

    pub(in crate::login) async fn validate_otp(&self, otp: &Otp) -> Result<Validation> {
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

    /// Replaces the account's keys with these. A new key's OTP is spent by enrolling it.
    pub async fn set_yubikeys(
        &self,
        confirmed: &FullyConfirmed,
        entries: Vec<YubiKeyEntry>,
        nfc: bool,
    ) -> Result<Vec<YubiKey>> {
        let ids: std::collections::BTreeSet<_> = entries.iter().map(|entry| entry.public_id().to_owned()).collect();
        if ids.len() != entries.len() || !(1..=MAX_KEYS).contains(&ids.len()) {
            return Err(Error::invalid(
                "key1",
                format_args!("to key{MAX_KEYS} must name different keys, and at least one"),
            ));
        }
        let (account, mut enrolled) = (confirmed.account(), Vec::new());
        for entry in &entries {
            enrolled.push(self.enrol(account, entry).await?);
        }
        self.change_as(confirmed, move |change, caller| {
            change.execute(
                "DELETE FROM yubikeys WHERE account_id = $1 AND NOT public_id = ANY($2)",
                params![account, ids],
            )?;
            for (position, (entry, new)) in entries.iter().zip(enrolled).enumerate() {
                if let Some(Enrolled { sealed_secret, usage }) = new {
                    change.execute(
                        "INSERT INTO yubikeys (account_id, public_id, sealed_secret, last_usage, position, nfc)
                         VALUES ($1, $2, $3, $4, 0, FALSE)
                         ON CONFLICT (account_id, public_id) DO UPDATE SET sealed_secret = $3, last_usage = $4",
                        params![account, entry.public_id(), sealed_secret, usage],
                    )?;
                }
                let sql = "UPDATE yubikeys SET position = $3, nfc = $4 WHERE account_id = $1 AND public_id = $2";
                if change.execute(sql, params![account, entry.public_id(), position, nfc])? == 0 {
                    return Err(Error::Refused("A new YubiKey must be given by a whole OTP."));
                }
            }
            changed_by(change, caller, EventKind::FACTOR_UPDATED)?;
            load(change, account)
        })
        .await
    }
}
