//! Accounts and their devices.

use strongroom_crypto::{Kdf, PasswordHash, TotpSecret};

use super::super::LostFactor;
use super::Importer;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, DeviceId, Stamp};
use crate::base::login_method::{LoginMethod, Trust};
use crate::base::secrets::RandomToken;
use crate::base::text::{DeviceIdentifier, Email, Hint, Line, Name};
use crate::base::time::Timestamp;
use crate::identity::accounts::{self, AccountRow, account_id_of};
use crate::identity::sessions::SessionRow;
use crate::identity::tokens::former_session;
use crate::subjects::devices::{DeviceInfo, DeviceRow};
use crate::subjects::second_factors::authenticator;

pub(crate) struct IncomingAccount {
    pub(crate) id: AccountId,
    pub(crate) stamp: Option<Stamp>,
    pub(crate) created_at: Timestamp,
    pub(crate) email: String,
    pub(crate) email_verified: bool,
    pub(crate) name: Option<String>,
    pub(crate) password: PasswordHash,
    pub(crate) hint: Option<String>,
    pub(crate) kdf: Kdf,
    pub(crate) user_key: String,
    pub(crate) public_key: Option<String>,
    pub(crate) private_key: Option<String>,
    pub(crate) disabled: bool,
}

pub(super) struct ImportedAccount {
    email: Email,
    stamp: Stamp,
    disabled: bool,
    is_left_on_password: bool,
}

pub(crate) struct IncomingDevice {
    pub(crate) id: DeviceId,
    pub(crate) account: AccountId,
    pub(crate) identifier: String,
    pub(crate) name: String,
    pub(crate) kind: i64,
    pub(crate) push_token: Option<String>,
    pub(crate) created_at: Timestamp,
    pub(crate) active_at: Timestamp,
    pub(crate) remembered: Option<(RandomToken, Timestamp)>,
    pub(crate) sessions: Vec<IncomingSession>,
}

pub(crate) struct IncomingSession {
    /// `None` for a login by API key.
    pub(crate) refresh: Option<RandomToken>,
    pub(crate) expires_at: Timestamp,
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

impl Importer<'_> {
    pub(crate) fn email_of(&self, account: AccountId) -> Option<Email> {
        self.accounts.borrow().get(&account).map(|imported| imported.email.clone())
    }

    pub(crate) fn has_account(&self, account: AccountId) -> bool {
        self.accounts.borrow().contains_key(&account)
    }

    pub(crate) fn is_left_on_password(&self, account: AccountId) -> bool {
        self.accounts.borrow().get(&account).is_some_and(|imported| imported.is_left_on_password)
    }

    /// Nobody could log in to an account whose address is unusable, so that stops the move rather than lose a vault.
    pub(crate) fn account(&self, new: IncomingAccount) -> Result<Email> {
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
        let (stamp, user_key) =
            (new.stamp.unwrap_or_else(Stamp::generate), self.encrypted(&subject, "key", new.user_key));
        let row = AccountRow {
            id: new.id,
            stamp,
            created_at: new.created_at,
            email: &email,
            email_verified: new.email_verified,
            name: name.as_ref(),
            password_hash: &new.password.into(),
            password_hint: hint.as_ref(),
            kdf: new.kdf.into(),
            kdf_salt: &email,
            user_key: &user_key,
            user_key_id: None,
            public_key: public_key.as_ref(),
            private_key: private_key.as_deref(),
            disabled: new.disabled,
        };
        // Its revision is later than any device's last sync, so that each fetches its links and rights anew.
        accounts::insert(self.db, &row, self.now)?;
        let imported =
            ImportedAccount { email: email.clone(), stamp, disabled: new.disabled, is_left_on_password: false };
        self.accounts.borrow_mut().insert(new.id, imported);
        Ok(email)
    }

    /// Returns whether the secret was usable. `last_step` is that of the last code spent.
    pub(crate) fn authenticator(&self, account: AccountId, secret: &str, last_step: i64) -> Result<bool> {
        let Some(secret) = TotpSecret::inherited(secret) else { return Ok(false) };
        authenticator::store(self.db, self.keys, account, &secret, last_step).map(|()| true)
    }

    /// For an account that had more than a password, and now has not. It comes before the account's devices.
    pub(crate) fn left_without_factor(&self, account: AccountId, had: &str) -> Result<()> {
        let mut accounts = self.accounts.borrow_mut();
        let Some(imported) = accounts.get_mut(&account) else { return Ok(()) };
        let subject = format!("account {}", imported.email);
        if !imported.disabled {
            self.report.borrow_mut().without_factor.push(format!("{} ({had})", imported.email));
        }
        if self.lost_factor == Some(LostFactor::PasswordOnly) {
            imported.is_left_on_password = true;
            self.to_do(subject, "it now has a password alone, and should add a second factor");
            return Ok(());
        }
        imported.disabled = true;
        self.to_do(subject, "it is disabled; `strongroom account enable` lets it in with its password alone");
        accounts::set_disabled(self.db, account, true)
    }

    /// Returns whether it has an account and a usable identifier.
    pub(crate) fn device(&self, device: IncomingDevice) -> Result<bool> {
        let accounts = self.accounts.borrow();
        let identifier = device.identifier.parse::<DeviceIdentifier>().ok();
        let Some((account, identifier)) = accounts.get(&device.account).zip(identifier) else { return Ok(false) };
        let kind = u8::try_from(device.kind).unwrap_or(DeviceInfo::UNKNOWN_KIND);
        let remembered = device.remembered.filter(|(_, until)| !account.disabled && *until > self.now);
        let (remember_hash, remember_expires_at) = remembered.map(|(token, until)| (token.hash(), until)).unzip();
        let push_token = device.push_token.filter(|token| !token.is_empty() && token.parse::<Line<1000>>().is_ok());
        self.db.insert(&DeviceRow {
            id: device.id,
            account_id: device.account,
            identifier: &identifier,
            name: &Line::fitted(&device.name),
            kind,
            trust: Trust::Password,
            push_token: push_token.as_deref(),
            remember_hash,
            remember_expires_at,
            created_at: device.created_at,
            active_at: device.active_at,
        })?;
        let is_live = |session: &IncomingSession| !account.disabled && session.expires_at > self.now;
        for IncomingSession { refresh, expires_at } in device.sessions.into_iter().filter(is_live) {
            let session = SessionRow {
                id: former_session(self.keys, device.account, identifier.as_str(), refresh.is_none()),
                account_id: device.account,
                device_id: device.id,
                stamp: account.stamp,
                client_id: client_of(kind),
                refresh_hash: refresh.as_ref().map(RandomToken::hash),
                expires_at,
                method: if refresh.is_some() { LoginMethod::Password } else { LoginMethod::ApiKey },
                skipped_second_step: refresh.is_none(),
                password_given_at: None,
            };
            self.db.insert(&session)?;
        }
        Ok(true)
    }
}
