//! rubywarden: personal vaults only, with the files inside the database. Rails stores most text as bytes, and a
//! flag as `t` or 1.

use std::collections::HashSet;
use std::path::PathBuf;

use serde_json::Value;
use strongroom_crypto::{Kdf, PasswordHash};
use zeroize::Zeroizing;

use super::intake::{Attachment, Device, Intake, Item, Newcomer, Session};
use super::source::{When, require_schema};
use crate::access::Owner;
use crate::db::{Reader, Row};
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId};
use crate::login::device_named_by;
use crate::time::{Timestamp, days};
use crate::vault::Placement;

const SCHEMAS: [&str; 1] = ["20190724163354"];
const TABLES: [&str; 7] =
    ["ar_internal_metadata", "attachments", "ciphers", "devices", "folders", "schema_migrations", "users"];

pub struct Rubywarden {
    pub database: PathBuf,
    pub token_key: PathBuf,
}

/// For a reference that the source never checked.
fn loose_id<T: std::str::FromStr>(row: &mut Row<'_>) -> Result<Option<T>> {
    Ok(row.next::<Option<String>>()?.and_then(|text| text.parse().ok()))
}

impl Rubywarden {
    pub(super) fn load(&self, from: &Reader, intake: &Intake<'_>) -> Result<()> {
        require_schema(from, "rubywarden", "schema_migrations", &SCHEMAS, "Run its `rake db:migrate` first")?;
        intake.check_tables(from, &TABLES)?;
        intake.token_key(&self.token_key)?;
        accounts(from, intake)?;
        devices(from, intake)?;
        from.each("SELECT uuid, user_uuid, coalesce(CAST(name AS TEXT), ''), updated_at FROM folders", &[], |row| {
            intake.folder(row.next()?, loose_id(row)?, row.next()?, row.next::<When>()?.0)
        })?;
        items(from, intake)?;
        attachments(from, intake)
    }
}

fn accounts(from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let sql = r#"SELECT uuid, coalesce(email, ''), coalesce(password_hash, ''), kdf_type, kdf_iterations, totp_secret,
                        security_stamp, created_at, coalesce(email_verified IN ('t', 1), 0), name, password_hint,
                        coalesce("key", ''), CAST(public_key AS TEXT), CAST(private_key AS TEXT) FROM users"#;
    from.each(sql, &[], |row| {
        // rubywarden keeps the login hash as it came, so it is hashed here and now.
        let (id, email, login_hash): (_, String, _) = (row.next()?, row.next()?, Zeroizing::<String>::new(row.next()?));
        let (0_i64, iterations) = (row.next()?, row.next()?) else {
            return Err(Error::invalid(format!("the account {email:?}"), "has an unknown key derivation"));
        };
        let secret = Zeroizing::new(row.next::<Option<String>>()?.unwrap_or_default());
        let email = intake.account(Newcomer {
            id,
            email,
            password: PasswordHash::new(login_hash.as_bytes(), intake.config.hash_cost)?,
            kdf: Kdf::Pbkdf2 { iterations },
            stamp: loose_id(row)?,
            created_at: row.next::<When>()?.0,
            email_verified: row.next()?,
            name: row.next()?,
            hint: row.next()?,
            user_key: row.next()?,
            public_key: row.next()?,
            private_key: row.next()?,
            disabled: false,
        })?;
        if !secret.trim().is_empty() && !intake.authenticator(id, &secret, 0)? {
            intake.not_carried(format_args!("account {email}"), "its authenticator's secret is unusable");
            intake.left_without_factor(id, "an unusable authenticator")?;
        }
        Ok(())
    })
}

fn devices(from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let sql = "SELECT user_uuid, access_token, uuid, coalesce(name, ''), coalesce(type, -1), push_token, created_at, updated_at,
                      nullif(refresh_token, '') FROM devices ORDER BY updated_at DESC";
    let mut named = HashSet::new();
    let carried = from.all(sql, &[], |row| {
        let Some(account) = loose_id(row)? else { return Ok(false) };
        // A new row gets a random id, after its first token has been made out to the client's own.
        let in_token = row.next::<Option<String>>()?.as_deref().and_then(device_named_by);
        let identifier = in_token.filter(|name| named.insert((account, name.clone()))).unwrap_or(row.next()?);
        // Its refresh tokens never expire. Each gets the longest term that ours have.
        let session = |token: String| Session { refresh: Some(token.into()), expires_at: intake.now + days(60) };
        intake.device(Device {
            id: DeviceId::generate(),
            account,
            identifier,
            name: row.next()?,
            kind: row.next()?,
            push_token: row.next()?,
            created_at: row.next::<When>()?.0,
            active_at: row.next::<When>()?.0,
            remembered: None,
            sessions: row.next::<Option<String>>()?.map(session).into_iter().collect(),
        })
    })?;
    intake.left_behind("devices", &carried, "have no account");
    Ok(())
}

fn items(from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let sql = "SELECT uuid, user_uuid, folder_uuid, coalesce(favorite IN ('t', 1), 0), CAST(data AS TEXT),
                      created_at, updated_at, coalesce(type, 0), CAST(name AS TEXT), CAST(notes AS TEXT),
                      CAST(fields AS TEXT), CAST(passwordhistory AS TEXT),
                      CAST(CASE type WHEN 1 THEN login WHEN 2 THEN securenote WHEN 3 THEN card WHEN 4 THEN identity END AS TEXT)
               FROM ciphers";
    from.each(sql, &[], |row| {
        let id = row.next()?;
        let Some(account) = loose_id::<AccountId>(row)?.filter(|&account| intake.has_account(account)) else {
            intake.not_carried(format_args!("item {id}"), "its account is gone");
            return Ok(());
        };
        let placement = Placement { folder: loose_id(row)?, favorite: row.next()?, archived_at: None };
        let all_in_one: Option<String> = row.next()?;
        let mut item = Item {
            id,
            owner: Owner::Account(account),
            created_at: row.next::<When>()?.0,
            // Its clients were told whole seconds, and a later revision would make their next edit stale.
            revised_at: Timestamp::from_millis(row.next::<When>()?.0.seconds() * 1000),
            trashed_at: None,
            kind: row.next()?,
            key: None,
            reprompt: None,
            name: row.next()?,
            notes: row.next()?,
            fields: row.next()?,
            password_history: row.next()?,
            section: row.next()?,
        };
        if let (None, Some(data)) = (&item.name, all_in_one) {
            unpack(&mut item, data);
        }
        intake.item(item)?;
        intake.place(id, account, placement).map(drop)
    })
}

/// Its first releases kept all of an item in the one column `data`.
fn unpack(item: &mut Item, data: String) {
    let members: Value = serde_json::from_str(&data).unwrap_or_default();
    let text = |key| members.get(key)?.as_str().map(str::to_owned);
    (item.name, item.notes, item.fields) = (text("Name"), text("Notes"), members.get("Fields").map(Value::to_string));
    item.section = Some(data);
}

fn attachments(from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let sql =
        "SELECT uuid, cipher_uuid, coalesce(filename, ''), coalesce(size, 0), CAST(file AS BLOB) FROM attachments";
    from.each(sql, &[], |row| {
        let name: String = row.next()?;
        let Some((id, item)) = name.parse().ok().zip(loose_id(row)?) else {
            intake.not_carried(format_args!("attachment {name}"), "its id or its item's is malformed");
            return Ok(());
        };
        // Its clients download with no token.
        let attachment =
            Attachment { id, item, file_name: row.next()?, key: None, listed_size: row.next()?, has_bare_link: true };
        let file: Option<Vec<u8>> = row.next()?;
        let store = |file: Vec<u8>| intake.shelf.put(intake.db, file.as_slice(), file.len() as u64);
        intake.attachment(attachment, || file.map(store).transpose())
    })
}
