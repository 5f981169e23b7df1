//! Second factors. An account that had one never ends up without, unnoticed.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use strongroom_crypto::yubico;
use zeroize::Zeroizing;

use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::AccountId;
use crate::login::{Credential, HAS_SECOND_FACTOR, KeyName};
use crate::move_in::intake::Intake;
use crate::text::Email;

#[derive(Deserialize)]
struct Mailbox {
    email: Email,
}

#[derive(Deserialize)]
struct YubiKeys {
    keys: Vec<String>,
    nfc: bool,
}

#[derive(Deserialize)]
struct SecurityKey {
    id: i64,
    name: String,
    /// From U2F. It answers only to an application id, which this server does not ask by.
    migrated: bool,
    credential: Passkey,
}

#[derive(Deserialize)]
struct Passkey {
    cred: serde_json::Value,
}

/// One account's factors, on their way in.
struct Factors<'a> {
    intake: &'a Intake<'a>,
    account: AccountId,
    subject: String,
}

pub(super) fn load(from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let mut lacking = BTreeMap::<AccountId, Vec<&str>>::new();
    // The higher types are challenges under way.
    from.each("SELECT user_uuid, atype, enabled, data, last_used FROM twofactor WHERE atype < 1000", &[], |row| {
        let (account, kind, enabled): (_, i64, bool) = (row.next()?, row.next()?, row.next()?);
        let Some(email) = intake.email_of(account) else { return Ok(()) };
        let (factors, data) =
            (Factors { intake, account, subject: format!("account {email}") }, Zeroizing::<String>::new(row.next()?));
        let (carried, name) = match kind {
            _ if !enabled => (false, "a factor that was switched off"),
            0 => (intake.authenticator(account, &data, row.next()?)?, "an unusable authenticator"),
            1 => (factors.mailbox(&data)?, "an unusable mailbox"),
            3 => (factors.yubikeys(&data)?, "an unusable YubiKey"),
            7 => (factors.security_keys(&data)?, "an unusable security key"),
            2 | 6 => (false, "Duo"),
            4 => (false, "U2F"),
            _ => (false, "an unknown factor"),
        };
        if !carried {
            lacking.entry(account).or_default().push(name);
        }
        Ok(())
    })?;
    // The provider may have asked for a second factor of its own.
    for account in from.column("SELECT user_uuid FROM sso_users", &[])? {
        lacking.entry(account).or_default().push("single sign-on");
    }
    for (account, names) in lacking {
        let Some(email) = intake.email_of(account) else { continue };
        let names = names.join(" and ");
        intake.not_carried(format_args!("account {email}"), format_args!("its login by {names}"));
        if !intake
            .db
            .one::<bool>(&format!("SELECT {HAS_SECOND_FACTOR} FROM accounts WHERE id = $1"), params![account])?
        {
            intake.left_without_factor(account, &names)?;
        }
    }
    Ok(())
}

/// Each returns whether it carried anything.
impl Factors<'_> {
    fn mailbox(&self, data: &str) -> Result<bool> {
        let Ok(Mailbox { email }) = strongroom_json::from_slice(data.as_bytes()) else { return Ok(false) };
        if !self.intake.config.mail {
            self.intake.to_do(&self.subject, "it gets login codes by mail, which needs the setting smtp_url");
        }
        let sql = "INSERT INTO code_mailboxes (account_id, email) VALUES ($1, $2)";
        self.intake.db.execute(sql, params![self.account, email]).map(|_| true)
    }

    fn yubikeys(&self, data: &str) -> Result<bool> {
        let Ok(YubiKeys { keys, nfc }) = strongroom_json::from_slice(data.as_bytes()) else { return Ok(false) };
        let mut carried = BTreeSet::new();
        for (position, id) in keys.iter().enumerate() {
            if !yubico::is_public_id(id) {
                self.intake.not_carried(&self.subject, format_args!("its YubiKey {} has no usable id", position + 1));
            } else if carried.insert(id) {
                self.intake.db.execute(
                    "INSERT INTO yubikeys (account_id, public_id, position, last_usage, nfc) VALUES ($1, $2, $3, 0, $4)",
                    params![self.account, id, position, nfc],
                )?;
            }
        }
        if !carried.is_empty() && self.intake.config.otp_validator.is_none() {
            self.intake.to_do(&self.subject, "it has a YubiKey, which needs the setting yubico_client_id");
        }
        Ok(!carried.is_empty())
    }

    fn security_keys(&self, data: &str) -> Result<bool> {
        let Ok(keys) = serde_json::from_str::<Vec<SecurityKey>>(data) else { return Ok(false) };
        let mut slots = BTreeSet::new();
        for key in keys {
            let Some(credential) = Credential::inherited(key.credential.cred).filter(|_| !key.migrated) else {
                self.intake
                    .not_carried(&self.subject, format_args!("its security key {} is from U2F, or unreadable", key.id));
                continue;
            };
            let wanted = u8::try_from(key.id).into_iter().chain(1..=u8::MAX);
            let Some(slot) = wanted.filter(|slot| *slot > 0).find(|slot| slots.insert(*slot)) else { break };
            let name: KeyName = self.intake.line(&self.subject, "security key's name", &key.name);
            let sql = "INSERT INTO security_keys (account_id, slot, name, credential) VALUES ($1, $2, $3, $4)";
            self.intake.db.execute(sql, params![self.account, slot, name, credential.to_json()?])?;
        }
        Ok(!slots.is_empty())
    }
}
