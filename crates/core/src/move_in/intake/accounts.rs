//! Accounts and their devices.

use strongroom_crypto::{Kdf, PasswordHash, TotpSecret};

use super::Intake;
use crate::accounts::{Hint, KdfSettings, Name, account_id_of};
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId, Stamp};
use crate::instance::Sealed;
use crate::login::LoginMethod;
use crate::login::{DeviceIdentifier, DeviceInfo, RandomToken, StoredPassword, former_session};
use crate::move_in::LostFactor;
use crate::text::{Email, Line};
use crate::time::Timestamp;

pub(in crate::move_in) struct Newcomer {
    pub(in crate::move_in) id: AccountId,
    pub(in crate::move_in) stamp: Option<Stamp>,
    pub(in crate::move_in) created_at: Timestamp,
    pub(in crate::move_in) email: String,
    pub(in crate::move_in) email_verified: bool,
    pub(in crate::move_in) name: Option<String>,
    pub(in crate::move_in) password: PasswordHash,
    pub(in crate::move_in) hint: Option<String>,
    pub(in crate::move_in) kdf: Kdf,
    pub(in crate::move_in) user_key: String,
    pub(in crate::move_in) public_key: Option<String>,
    pub(in crate::move_in) private_key: Option<String>,
    pub(in crate::move_in) disabled: bool,
}

pub(super) struct Arrived {
    email: Email,
    stamp: Stamp,
    disabled: bool,
    is_left_on_password: bool,
}

pub(in crate::move_in) struct Device {
    pub(in crate::move_in) id: DeviceId,
    pub(in crate::move_in) account: AccountId,
    pub(in crate::move_in) identifier: String,
    pub(in crate::move_in) name: String,
    pub(in crate::move_in) kind: i64,
    pub(in crate::move_in) push_token: Option<String>,
    pub(in crate::move_in) created_at: Timestamp,
    pub(in crate::move_in) active_at: Timestamp,
    pub(in crate::move_in) remembered: Option<(RandomToken, Timestamp)>,
    pub(in crate::move_in) sessions: Vec<Session>,
}

pub(in crate::move_in) struct Session {
    /// `None` for a login by API key.
    pub(in crate::move_in) refresh: Option<RandomToken>,
    pub(in crate::move_in) expires_at: Timestamp,
}

/// The `client_id` that an app of this kind sends.
fn client_of(kind: u8) -> &'static str {
    match kind {
        0 | 1 | 15 => "mobile",
        2..=5 | 19 | 20 => "browser",
        6..=8 | 16 => "desktop",
        21..=25 => "cli",
        _ => "web",
    }
}

impl Intake<'_> {
    pub(in crate::move_in) fn email_of(&self, account: AccountId) -> Option<Email> {
        self.accounts.borrow().get(&account).map(|arrived| arrived.email.clone())
    }

    pub(in crate::move_in) fn has_account(&self, account: AccountId) -> bool {
        self.accounts.borrow().contains_key(&account)
    }

    pub(in crate::move_in) fn is_left_on_password(&self, account: AccountId) -> bool {
        self.accounts.borrow().get(&account).is_some_and(|arrived| arrived.is_left_on_password)
    }

    /// Nobody could log in to an account whose address is unusable, so that stops the move rather than lose a vault.
    pub(in crate::move_in) fn account(&self, new: Newcomer) -> Result<Email> {
        let unusable = |problem: &dyn std::fmt::Display| {
            Error::invalid(format!("the account {:?}", new.email), format_args!("{problem}: change or delete it first"))
        };
        let email: Email = new.email.parse().map_err(|problem| unusable(&problem))?;
        if account_id_of(self.db, &email)?.is_some() {
            return Err(unusable(&"has another's address, but for case or spaces"));
        }
        let subject = format!("account {email}");
        // Vaultwarden gives a nameless account its address for a name.
        let name = new.name.filter(|name| !name.is_empty() && (*name != new.email || name.parse::<Name>().is_ok()));
        let name: Option<Name> = name.map(|name| self.line(&subject, "name", &name));
        let hint = new.hint.filter(|hint| !hint.is_empty());
        let hint: Option<Hint> = hint.map(|hint| self.line(&subject, "password hint", &hint));
        let (public_key, private_key) = self.key_pair(&subject, new.public_key, new.private_key);
        if private_key.is_none() {
            self.to_do(&subject, "it has no key pair, which today's apps need: logging in to the web vault makes one");
        }
        let (stamp, kdf) = (new.stamp.unwrap_or_else(Stamp::generate), KdfSettings::from(new.kdf));
        self.db.execute(
            "INSERT INTO accounts (id, stamp, created_at, email, kdf_salt, email_verified, name, password_hash, password_hint,
                                   kdf_iterations, kdf_memory, kdf_parallelism, user_key, public_key, private_key, disabled)
             VALUES ($1, $2, $3, $4, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)",
            params![
                new.id,
                stamp,
                new.created_at,
                email,
                new.email_verified,
                name,
                StoredPassword::from(new.password),
                hint,
                kdf.iterations,
                kdf.memory,
                kdf.parallelism,
                self.encrypted(&subject, "key", new.user_key),
                public_key,
                private_key,
                new.disabled
            ],
        )?;
        // Later than any device's last sync, so that each fetches its links and rights anew.
        self.db.execute("INSERT INTO vaults (account_id, revised_at) VALUES ($1, $2)", params![new.id, self.now])?;
        let arrived = Arrived { email: email.clone(), stamp, disabled: new.disabled, is_left_on_password: false };
        self.accounts.borrow_mut().insert(new.id, arrived);
        Ok(email)
    }

    /// Returns whether the secret was usable. `last_step` is that of the last code spent.
    pub(in crate::move_in) fn authenticator(&self, account: AccountId, secret: &str, last_step: i64) -> Result<bool> {
        let Some(secret) = TotpSecret::inherited(secret) else { return Ok(false) };
        let sealed = self.keys.seal(Sealed::TotpSecret(account), secret.as_bytes())?;
        let sql = "INSERT INTO authenticators (account_id, sealed_secret, last_step) VALUES ($1, $2, $3)";
        self.db.execute(sql, params![account, sealed, last_step]).map(|_| true)
    }

    /// For an account that had more than a password, and now has not. It comes before the account's devices.
    pub(in crate::move_in) fn left_without_factor(&self, account: AccountId, had: &str) -> Result<()> {
        let mut accounts = self.accounts.borrow_mut();
        let Some(arrived) = accounts.get_mut(&account) else { return Ok(()) };
        let subject = format!("account {}", arrived.email);
        if !arrived.disabled {
            self.report.borrow_mut().without_factor.push(format!("{} ({had})", arrived.email));
        }
        if self.lost_factor == Some(LostFactor::PasswordOnly) {
            arrived.is_left_on_password = true;
            self.to_do(subject, "it now has a password alone, and should add a second factor");
            return Ok(());
        }
        arrived.disabled = true;
        self.to_do(subject, "it is disabled; `strongroom account enable` lets it in with its password alone");
        self.db.execute("UPDATE accounts SET disabled = TRUE WHERE id = $1", params![account]).map(drop)
    }

    /// Returns whether it has an account and a usable identifier.
    pub(in crate::move_in) fn device(&self, device: Device) -> Result<bool> {
        let accounts = self.accounts.borrow();
        let identifier = device.identifier.parse::<DeviceIdentifier>().ok();
        let Some((account, identifier)) = accounts.get(&device.account).zip(identifier) else { return Ok(false) };
        let kind = u8::try_from(device.kind).unwrap_or(DeviceInfo::UNKNOWN_KIND);
        let remembered = device.remembered.filter(|(_, until)| !account.disabled && *until > self.now);
        let (remember_hash, remembered_until) = remembered.map(|(token, until)| (token.hash(), until)).unzip();
        self.db.execute(
            "INSERT INTO devices (id, account_id, identifier, name, kind, push_token, remember_hash, remember_expires_at,
                                  created_at, active_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
            params![
                device.id,
                device.account,
                identifier,
                Line::<100>::fitted(&device.name),
                kind,
                device.push_token.filter(|token| !token.is_empty() && token.parse::<Line<1000>>().is_ok()),
                remember_hash,
                remembered_until,
                device.created_at,
                device.active_at
            ],
        )?;
        let is_live = |session: &Session| !account.disabled && session.expires_at > self.now;
        for Session { refresh, expires_at } in device.sessions.into_iter().filter(is_live) {
            let session = former_session(self.keys, device.account, identifier.as_str(), refresh.is_none());
            let method = if refresh.is_some() { LoginMethod::Password } else { LoginMethod::ApiKey };
            let refresh_hash = refresh.as_ref().map(RandomToken::hash);
            self.db.execute(
                "INSERT INTO sessions (id, account_id, device_id, stamp, client_id, refresh_hash, expires_at, method,
                                       skipped_second_step)
                 VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
                params![
                    session,
                    device.account,
                    device.id,
                    account.stamp,
                    client_of(kind),
                    refresh_hash,
                    expires_at,
                    method,
                    refresh.is_none()
                ],
            )?;
        }
        Ok(true)
    }
}
