//! Second factors. An account that had one never ends up without, unnoticed.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use strongroom_crypto::yubico;
use strongroom_db::{FromRow, select, sql};
use zeroize::Zeroizing;

use super::super::importer::Importer;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::base::text::Email;
use crate::subjects::second_factors::{self, YubiKeyRow, mailbox, security_keys};
use crate::subjects::webauthn::{Credential, KeyName};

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

#[derive(FromRow)]
#[row(from = "twofactor")]
struct SourceFactor {
    user_uuid: AccountId,
    #[column("atype")]
    kind: i64,
    enabled: bool,
    #[column(via = String)]
    data: Zeroizing<String>,
    last_used: i64,
}

/// One account's factors, on their way in.
struct Factors<'a> {
    importer: &'a Importer<'a>,
    account: AccountId,
    subject: String,
}

pub(super) fn load(from: &Reader, importer: &Importer<'_>) -> Result<()> {
    let mut lacking = BTreeMap::<AccountId, Vec<&str>>::new();
    // The higher types are challenges under way.
    from.each(select!(SourceFactor, "WHERE atype < 1000"), &[], |factor| {
        let SourceFactor { user_uuid: account, kind, enabled, data, last_used } = factor;
        let Some(email) = importer.email_of(account) else { return Ok(()) };
        let factors = Factors { importer, account, subject: format!("account {email}") };
        let (carried, name) = match kind {
            _ if !enabled => (false, "a factor that was switched off"),
            0 => (importer.authenticator(account, &data, last_used)?, "an unusable authenticator"),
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
    for account in from.column(sql!("SELECT user_uuid FROM sso_users"), &[])? {
        lacking.entry(account).or_default().push("single sign-on");
    }
    for (account, names) in lacking {
        let Some(email) = importer.email_of(account) else { continue };
        let names = names.join(" and ");
        importer.not_carried(format_args!("account {email}"), format_args!("its login by {names}"));
        if second_factors::enabled_factors(importer.db, account)?.is_empty() {
            importer.left_without_factor(account, &names)?;
        }
    }
    Ok(())
}

/// Each returns whether it carried anything.
impl Factors<'_> {
    fn mailbox(&self, data: &str) -> Result<bool> {
        let Ok(Mailbox { email }) = strongroom_json::from_slice(data.as_bytes()) else { return Ok(false) };
        if !self.importer.config.mail {
            self.importer.to_do(&self.subject, "it gets login codes by mail, which needs the setting smtp_url");
        }
        mailbox::store(self.importer.db, self.account, &email).map(|()| true)
    }

    fn yubikeys(&self, data: &str) -> Result<bool> {
        let Ok(YubiKeys { keys, nfc }) = strongroom_json::from_slice(data.as_bytes()) else { return Ok(false) };
        let mut carried = BTreeSet::new();
        for (position, id) in keys.iter().enumerate() {
            if !yubico::is_public_id(id) {
                self.importer.not_carried(&self.subject, format_args!("its YubiKey {} has no usable id", position + 1));
            } else if carried.insert(id) {
                self.importer.db.insert(&YubiKeyRow {
                    account_id: self.account,
                    public_id: id,
                    sealed_secret: None,
                    last_usage: 0,
                    position,
                    nfc,
                })?;
            }
        }
        if !carried.is_empty() && self.importer.config.otp_validator.is_none() {
            self.importer.to_do(&self.subject, "it has a YubiKey, which needs the setting yubico_client_id");
        }
        Ok(!carried.is_empty())
    }

    fn security_keys(&self, data: &str) -> Result<bool> {
        let Ok(keys) = serde_json::from_str::<Vec<SecurityKey>>(data) else { return Ok(false) };
        let mut slots = BTreeSet::new();
        for key in keys {
            let Some(credential) = Credential::inherited(key.credential.cred).filter(|_| !key.migrated) else {
                self.importer
                    .not_carried(&self.subject, format_args!("its security key {} is from U2F, or unreadable", key.id));
                continue;
            };
            let wanted = u8::try_from(key.id).into_iter().chain(1..=u8::MAX);
            let Some(slot) = wanted.filter(|slot| *slot > 0).find(|slot| slots.insert(*slot)) else { break };
            let name: KeyName = self.importer.line(&self.subject, "security key's name", &key.name);
            security_keys::store(self.importer.db, self.account, slot, &name, &credential)?;
        }
        Ok(!slots.is_empty())
    }
}
