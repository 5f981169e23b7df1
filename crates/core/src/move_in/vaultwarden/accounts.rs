//! Accounts, their settings, and their devices.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{Kdf, PasswordHash};

use super::Vaultwarden;
use crate::db::{Reader, Row, params};
use crate::domains::DomainSettings;
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId};
use crate::instance::Sealed;
use crate::login::{remembered_until, successor_of};
use crate::move_in::intake::{Device, Intake, Newcomer, Session};
use crate::move_in::source::When;
use crate::text::Email;
use crate::time::days;

/// People who were invited and have not registered. Vaultwarden keeps an account without a password for each.
pub(super) type Invited = HashMap<AccountId, Email>;

pub(super) fn load(from: &Reader, intake: &Intake<'_>) -> Result<Invited> {
    let mut invited = Invited::new();
    let sql = "SELECT uuid, email, password_hash, salt, password_iterations,
                      client_kdf_type, client_kdf_iter, client_kdf_memory, client_kdf_parallelism,
                      security_stamp, created_at, verified_at IS NOT NULL, name, password_hint, akey, public_key, private_key,
                      NOT enabled, avatar_color, api_key, totp_recover, equivalent_domains, excluded_globals FROM users";
    from.each(sql, &[], |row| {
        let (id, email, digest, salt): (_, String, Vec<u8>, Vec<u8>) =
            (row.next()?, row.next()?, row.next()?, row.next()?);
        if digest.is_empty() {
            invited.extend(email.parse().ok().map(|email| (id, email)));
            return Ok(());
        }
        let unknown =
            |what| Error::invalid(format!("the account {email:?}"), format_args!("has an unknown kind of {what}"));
        let password = PasswordHash::inherited(row.next()?, &salt, &digest).ok_or_else(|| unknown("password hash"))?;
        let kdf = match (row.next::<i64>()?, row.next()?, row.next::<Option<i64>>()?, row.next::<Option<i64>>()?) {
            (0, iterations, ..) => Some(Kdf::Pbkdf2 { iterations }),
            (1, iterations, Some(memory), Some(lanes)) => u32::try_from(memory)
                .ok()
                .zip(lanes.try_into().ok())
                .map(|(memory_mib, parallelism)| Kdf::Argon2id { iterations, memory_mib, parallelism }),
            _ => None,
        };
        let email = intake.account(Newcomer {
            id,
            password,
            kdf: kdf.ok_or_else(|| unknown("key derivation"))?,
            email,
            stamp: row.next::<String>()?.parse().ok(),
            created_at: row.next::<When>()?.0,
            email_verified: row.next()?,
            name: row.next()?,
            hint: row.next()?,
            user_key: row.next()?,
            public_key: row.next()?,
            private_key: row.next()?,
            disabled: row.next()?,
        })?;
        load_settings(row, intake, id, &format!("account {email}"))
    })?;
    // The others are told of with the organisation or the contact that invited them.
    let sql = "SELECT email FROM users WHERE length(password_hash) = 0
               AND uuid NOT IN (SELECT user_uuid FROM users_organizations)
               AND email NOT IN (SELECT email FROM emergency_access WHERE email IS NOT NULL)";
    for email in from.column::<String>(sql, &[])? {
        intake.to_do(
            format_args!("invitation of {email}"),
            "it was never taken up, and its link ends: invite them again",
        );
    }
    Ok(invited)
}

/// Reads the columns `avatar_color, api_key, totp_recover, equivalent_domains, excluded_globals`.
fn load_settings(row: &mut Row<'_>, intake: &Intake<'_>, id: AccountId, subject: &str) -> Result<()> {
    let color = row.next::<Option<String>>()?.filter(|color| crate::accounts::is_color(color));
    let mut sealed = |place, tidy: fn(&str) -> String| {
        let secret = row.next::<Option<String>>()?.map(SecretString::from);
        let secret = secret.map(|secret| SecretString::from(tidy(secret.expose_secret())));
        let secret = secret.filter(|secret| !secret.expose_secret().is_empty());
        secret.map(|secret| intake.keys.seal(place, secret.expose_secret().as_bytes())).transpose()
    };
    let api_key = sealed(Sealed::ApiKey(id), str::to_owned)?;
    let recovery_code = sealed(Sealed::RecoveryCode(id), str::to_ascii_uppercase)?;
    intake.db.execute(
        "UPDATE accounts SET avatar_color = $2, sealed_api_key = $3, sealed_recovery_code = $4 WHERE id = $1",
        params![id, color, api_key, recovery_code],
    )?;

    let (own, excluded) = (serde_json::from_str(&row.next::<String>()?), serde_json::from_str(&row.next::<String>()?));
    if own.is_err() || excluded.is_err() {
        intake.not_carried(subject, "a list in its equivalent domains is unreadable");
    }
    let domains = DomainSettings { own: own.unwrap_or_default(), excluded: excluded.unwrap_or_default() };
    if !domains.own.is_empty() || !domains.excluded.is_empty() {
        let sql = "INSERT INTO domain_settings (account_id, settings) VALUES ($1, $2)";
        intake.db.execute(sql, params![id, serde_json::to_string(&domains)?])?;
    }
    Ok(())
}

pub(super) fn load_devices(source: &Vaultwarden, from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let checks_tokens = intake.token_key(&source.token_key)?;
    let (mut ids, mut secrets) = (HashSet::new(), HashSet::new());
    let sql = "SELECT push_uuid, atype, updated_at, refresh_token, twofactor_remember,
                      user_uuid, uuid, name, push_token, created_at FROM devices";
    let carried = from.all(sql, &[], |row| {
        // The push relay knows a phone by this id.
        let id = row.next::<Option<String>>()?.and_then(|id| id.parse().ok()).filter(|id| ids.insert(*id));
        let (kind, When(active_at)) = (row.next()?, row.next()?);
        let secret =
            Some(row.next::<String>()?).filter(|it| checks_tokens && !it.is_empty() && secrets.insert(it.clone()));
        // Its token was issued no later than the device was last seen.
        let expires_at = active_at + days(if matches!(kind, 0 | 1) { 90 } else { 30 });
        let interactive =
            secret.map(|secret| Session { refresh: Some(successor_of(intake.keys, &secret)), expires_at });
        // Nothing says which devices logged in by API key. Such a token lasts two hours.
        let by_api_key = Session { refresh: None, expires_at: active_at + Duration::from_hours(2) };
        let remembered = row.next::<Option<String>>()?.filter(|_| source.remembers_devices);
        intake.device(Device {
            id: id.unwrap_or_else(DeviceId::generate),
            kind,
            active_at,
            sessions: interactive.into_iter().chain([by_api_key]).collect(),
            remembered: remembered.and_then(|token| remembered_until(&token).map(|until| (token.into(), until))),
            account: row.next()?,
            identifier: row.next()?,
            name: row.next()?,
            push_token: row.next()?,
            created_at: row.next::<When>()?.0,
        })
    })?;
    intake.left_behind("devices", &carried, "have no account, or no usable identifier");
    Ok(())
}
