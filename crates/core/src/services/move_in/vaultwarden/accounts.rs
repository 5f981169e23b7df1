//! Accounts, their settings, and their devices.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{Kdf, PasswordHash};
use strongroom_db::{FromRow, select, sql};

use super::super::importer::{Importer, IncomingAccount, IncomingDevice, IncomingSession};
use super::super::source::{SourceTime, Unchecked};
use super::Vaultwarden;
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, DeviceId, Stamp};
use crate::base::text::{Email, is_color};
use crate::base::time::days;
use crate::identity::accounts;
use crate::identity::tokens::{remembered_until, successor_of};
use crate::subjects::domains::DomainSettings;
use crate::subjects::invitees::{self, InviteeRow};
use crate::subjects::second_factors::recovery;

/// People who were invited and have not registered. Vaultwarden keeps an account without a password for each.
pub(super) type Invited = HashMap<AccountId, Email>;

#[derive(FromRow)]
#[row(from = "users")]
struct SourceUser {
    uuid: AccountId,
    email: String,
    password_hash: Vec<u8>,
    salt: Vec<u8>,
    password_iterations: i64,
    #[column(flatten)]
    kdf: SourceKdf,
    security_stamp: Unchecked<Stamp>,
    created_at: SourceTime,
    #[column("verified_at IS NOT NULL")]
    is_verified: bool,
    name: Option<String>,
    password_hint: Option<String>,
    #[column("akey")]
    user_key: String,
    public_key: Option<String>,
    private_key: Option<String>,
    enabled: bool,
    #[column(flatten)]
    settings: SourceSettings,
}

#[derive(FromRow)]
struct SourceKdf {
    client_kdf_type: i64,
    client_kdf_iter: i64,
    client_kdf_memory: Option<i64>,
    client_kdf_parallelism: Option<i64>,
}

#[derive(FromRow)]
struct SourceSettings {
    avatar_color: Option<String>,
    #[column("coalesce(api_key, '')", via = String)]
    api_key: SecretString,
    #[column("coalesce(totp_recover, '')", via = String)]
    recovery_code: SecretString,
    equivalent_domains: String,
    excluded_globals: String,
}

#[derive(FromRow)]
#[row(from = "devices")]
struct SourceDevice {
    user_uuid: AccountId,
    #[column("uuid")]
    identifier: String,
    name: String,
    #[column("atype")]
    kind: i64,
    push_uuid: Unchecked<DeviceId>,
    push_token: Option<String>,
    refresh_token: String,
    twofactor_remember: Option<String>,
    created_at: SourceTime,
    updated_at: SourceTime,
}

impl SourceKdf {
    fn ours(&self) -> Option<Kdf> {
        let iterations = self.client_kdf_iter.try_into().ok()?;
        match self.client_kdf_type {
            0 => Some(Kdf::Pbkdf2 { iterations }),
            1 => Some(Kdf::Argon2id {
                iterations,
                memory_mib: self.client_kdf_memory?.try_into().ok()?,
                parallelism: self.client_kdf_parallelism?.try_into().ok()?,
            }),
            _ => None,
        }
    }
}

pub(super) fn load(from: &Reader, importer: &Importer<'_>) -> Result<Invited> {
    let mut invited = Invited::new();
    from.each(select!(SourceUser), &[], |user| {
        let (id, email) = (user.uuid, user.email);
        if user.password_hash.is_empty() {
            if let Ok(email) = email.parse::<Email>() {
                // Tools that used Vaultwarden's admin routes know the person by this id, so it replaces any of ours.
                invitees::remove(importer.db, &email)?;
                let (created_at, disabled) = (user.created_at.get().unwrap_or(importer.now), !user.enabled);
                importer.db.insert(&InviteeRow { id, email: &email, created_at, disabled })?;
                invited.insert(id, email);
            }
            return Ok(());
        }
        let unknown =
            |what| Error::invalid(format!("the account {email:?}"), format_args!("has an unknown kind of {what}"));
        let password = u32::try_from(user.password_iterations)
            .ok()
            .and_then(|iterations| PasswordHash::inherited(iterations, &user.salt, &user.password_hash));
        let email = importer.account(IncomingAccount {
            id,
            password: password.ok_or_else(|| unknown("password hash"))?,
            kdf: user.kdf.ours().ok_or_else(|| unknown("key derivation"))?,
            email,
            stamp: user.security_stamp.0,
            created_at: user.created_at.get()?,
            email_verified: user.is_verified,
            name: user.name,
            hint: user.password_hint,
            user_key: user.user_key,
            public_key: user.public_key,
            private_key: user.private_key,
            disabled: !user.enabled,
        })?;
        load_settings(&user.settings, importer, id, &format!("account {email}"))
    })?;
    // The others are told of with the organisation or the contact that invited them.
    let sql = sql!(
        "SELECT email FROM users WHERE length(password_hash) = 0
         AND uuid NOT IN (SELECT user_uuid FROM users_organizations)
         AND email NOT IN (SELECT email FROM emergency_access WHERE email IS NOT NULL)"
    );
    for email in from.column::<String>(sql, &[])? {
        importer.to_do(
            format_args!("invitation of {email}"),
            "it was never taken up, and its link ends: invite them again",
        );
    }
    Ok(invited)
}

fn load_settings(settings: &SourceSettings, importer: &Importer<'_>, id: AccountId, subject: &str) -> Result<()> {
    if let Some(color) = settings.avatar_color.as_deref().filter(|color| is_color(color)) {
        accounts::set_avatar_color(importer.db, id, Some(color))?;
    }
    if !settings.api_key.expose_secret().is_empty() {
        accounts::store_api_key(importer.db, importer.keys, id, &settings.api_key)?;
    }
    let recovery_code = SecretString::from(settings.recovery_code.expose_secret().to_ascii_uppercase());
    if !recovery_code.expose_secret().is_empty() {
        recovery::store(importer.db, importer.keys, id, &recovery_code)?;
    }
    let (own, excluded) =
        (serde_json::from_str(&settings.equivalent_domains), serde_json::from_str(&settings.excluded_globals));
    if own.is_err() || excluded.is_err() {
        importer.not_carried(subject, "a list in its equivalent domains is unreadable");
    }
    let domains = DomainSettings { own: own.unwrap_or_default(), excluded: excluded.unwrap_or_default() };
    if !domains.own.is_empty() || !domains.excluded.is_empty() {
        domains.store(importer.db, id)?;
    }
    Ok(())
}

pub(super) fn load_devices(source: &Vaultwarden, from: &Reader, importer: &Importer<'_>) -> Result<()> {
    let checks_tokens = importer.token_key(&source.token_key)?;
    let (mut ids, mut secrets) = (HashSet::new(), HashSet::new());
    let carried = from.map(select!(SourceDevice), &[], |device| {
        // The push relay knows a phone by this id.
        let id = device.push_uuid.0.filter(|id| ids.insert(*id));
        let (kind, active_at) = (device.kind, device.updated_at.get()?);
        let secret =
            Some(device.refresh_token).filter(|it| checks_tokens && !it.is_empty() && secrets.insert(it.clone()));
        // Its token was issued no later than the device was last seen.
        let expires_at = active_at + days(if matches!(kind, 0 | 1) { 90 } else { 30 });
        let interactive =
            secret.map(|secret| IncomingSession { refresh: Some(successor_of(importer.keys, &secret)), expires_at });
        // Nothing says which devices logged in by API key. Such a token lasts two hours.
        let by_api_key = IncomingSession { refresh: None, expires_at: active_at + Duration::from_hours(2) };
        let remembered = device.twofactor_remember.filter(|_| source.remembers_devices);
        importer.device(IncomingDevice {
            id: id.unwrap_or_else(DeviceId::generate),
            kind,
            active_at,
            sessions: interactive.into_iter().chain([by_api_key]).collect(),
            remembered: remembered.and_then(|token| remembered_until(&token).map(|until| (token.into(), until))),
            account: device.user_uuid,
            identifier: device.identifier,
            name: device.name,
            push_token: device.push_token,
            created_at: device.created_at.get()?,
        })
    })?;
    importer.left_behind("devices", &carried, "have no account, or no usable identifier");
    Ok(())
}
