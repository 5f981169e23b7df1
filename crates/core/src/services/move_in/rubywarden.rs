//! rubywarden: personal vaults only, with the files inside the database. Rails stores most text as bytes, and a
//! flag as `t` or 1.

use std::collections::HashSet;
use std::path::PathBuf;

use serde_json::Value;
use strongroom_crypto::{Kdf, PasswordHash};
use strongroom_db::{FromRow, select, sql};
use zeroize::Zeroizing;

use super::importer::{Importer, IncomingAccount, IncomingAttachment, IncomingDevice, IncomingItem, IncomingSession};
use super::place::Place;
use super::source::{SourceTime, Unchecked, require_schema};
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, DeviceId, FolderId, ItemId, Owner, Stamp};
use crate::base::time::{Timestamp, days};
use crate::identity::tokens::device_named_by;
use crate::subjects::folders::Placement;

const SCHEMAS: [&str; 1] = ["20190724163354"];
pub(super) const TABLES: [&str; 7] =
    ["ar_internal_metadata", "attachments", "ciphers", "devices", "folders", "schema_migrations", "users"];

pub struct Rubywarden {
    pub database: PathBuf,
    pub token_key: PathBuf,
}

#[derive(FromRow)]
#[row(from = "users")]
struct SourceUser {
    uuid: AccountId,
    #[column("coalesce(email, '')")]
    email: String,
    #[column(via = String, "coalesce(password_hash, '')")]
    login_hash: Zeroizing<String>,
    kdf_type: i64,
    kdf_iterations: u32,
    #[column(via = String, "coalesce(totp_secret, '')")]
    totp_secret: Zeroizing<String>,
    security_stamp: Unchecked<Stamp>,
    created_at: SourceTime,
    #[column("coalesce(email_verified IN ('t', 1), 0)")]
    email_verified: bool,
    name: Option<String>,
    password_hint: Option<String>,
    #[column(r#"coalesce("key", '')"#)]
    user_key: String,
    #[column("CAST(public_key AS TEXT)")]
    public_key: Option<String>,
    #[column("CAST(private_key AS TEXT)")]
    private_key: Option<String>,
}

#[derive(FromRow)]
#[row(from = "devices")]
struct SourceDevice {
    user_uuid: Unchecked<AccountId>,
    access_token: Option<String>,
    uuid: String,
    #[column("coalesce(name, '')")]
    name: String,
    #[column("coalesce(type, -1)")]
    kind: i64,
    push_token: Option<String>,
    created_at: SourceTime,
    updated_at: SourceTime,
    #[column("nullif(refresh_token, '')")]
    refresh_token: Option<String>,
}

#[derive(FromRow)]
#[row(from = "folders")]
struct SourceFolder {
    uuid: FolderId,
    user_uuid: Unchecked<AccountId>,
    #[column("coalesce(CAST(name AS TEXT), '')")]
    name: String,
    updated_at: SourceTime,
}

#[derive(FromRow)]
#[row(from = "ciphers")]
struct SourceCipher {
    uuid: ItemId,
    user_uuid: Unchecked<AccountId>,
    folder_uuid: Unchecked<FolderId>,
    #[column("coalesce(favorite IN ('t', 1), 0)")]
    favorite: bool,
    #[column("CAST(data AS TEXT)")]
    all_in_one: Option<String>,
    created_at: SourceTime,
    updated_at: SourceTime,
    #[column("coalesce(type, 0)")]
    kind: i64,
    #[column("CAST(name AS TEXT)")]
    name: Option<String>,
    #[column("CAST(notes AS TEXT)")]
    notes: Option<String>,
    #[column("CAST(fields AS TEXT)")]
    fields: Option<String>,
    #[column("CAST(passwordhistory AS TEXT)")]
    password_history: Option<String>,
    #[column(
        "CAST(CASE type WHEN 1 THEN login WHEN 2 THEN securenote WHEN 3 THEN card WHEN 4 THEN identity END AS TEXT)"
    )]
    section: Option<String>,
}

#[derive(FromRow)]
#[row(from = "attachments")]
struct SourceAttachment {
    uuid: String,
    cipher_uuid: Unchecked<ItemId>,
    #[column("coalesce(filename, '')")]
    file_name: String,
    #[column("coalesce(size, 0)")]
    size: i64,
    #[column("CAST(file AS BLOB)")]
    file: Option<Vec<u8>>,
}

impl Rubywarden {
    pub(super) fn load(&self, from: &Reader, importer: &Importer<'_>) -> Result<()> {
        let migrations = ("schema_migrations", sql!("SELECT max(version) FROM schema_migrations"));
        require_schema(from, "rubywarden", migrations, &SCHEMAS, "Run its `rake db:migrate` first")?;
        importer.check_tables(from, &TABLES)?;
        importer.token_key(&Place::Disk(self.token_key.clone()))?;
        accounts(from, importer)?;
        devices(from, importer)?;
        from.each(select!(SourceFolder), &[], |folder| {
            importer.folder(folder.uuid, folder.user_uuid.0, folder.name, folder.updated_at.get()?)
        })?;
        items(from, importer)?;
        attachments(from, importer)
    }
}

fn accounts(from: &Reader, importer: &Importer<'_>) -> Result<()> {
    from.each(select!(SourceUser), &[], |user| {
        if user.kdf_type != 0 {
            return Err(Error::invalid(format!("the account {:?}", user.email), "has an unknown key derivation"));
        }
        let (id, secret) = (user.uuid, user.totp_secret);
        let email = importer.account(IncomingAccount {
            id,
            email: user.email,
            // rubywarden keeps the login hash as it came, so it is hashed here and now.
            password: PasswordHash::new(user.login_hash.as_bytes(), importer.config.hash_cost)?,
            kdf: Kdf::Pbkdf2 { iterations: user.kdf_iterations },
            stamp: user.security_stamp.0,
            created_at: user.created_at.get()?,
            email_verified: user.email_verified,
            name: user.name,
            hint: user.password_hint,
            user_key: user.user_key,
            public_key: user.public_key,
            private_key: user.private_key,
            disabled: false,
        })?;
        if !secret.trim().is_empty() && !importer.authenticator(id, &secret, 0)? {
            importer.not_carried(format_args!("account {email}"), "its authenticator's secret is unusable");
            importer.left_without_factor(id, "an unusable authenticator")?;
        }
        Ok(())
    })
}

fn devices(from: &Reader, importer: &Importer<'_>) -> Result<()> {
    let mut named = HashSet::new();
    let carried = from.map(select!(SourceDevice, "ORDER BY updated_at DESC"), &[], |device| {
        let Some(account) = device.user_uuid.0 else { return Ok(false) };
        // A new row gets a random id, after its first token has been made out to the client's own.
        let in_token = device.access_token.as_deref().and_then(device_named_by);
        let identifier = in_token.filter(|name| named.insert((account, name.clone()))).unwrap_or(device.uuid);
        // Its refresh tokens never expire. Each gets the longest term that ours have.
        let session =
            |token: String| IncomingSession { refresh: Some(token.into()), expires_at: importer.now + days(60) };
        importer.device(IncomingDevice {
            id: DeviceId::generate(),
            account,
            identifier,
            name: device.name,
            kind: device.kind,
            push_token: device.push_token,
            created_at: device.created_at.get()?,
            active_at: device.updated_at.get()?,
            remembered: None,
            sessions: device.refresh_token.map(session).into_iter().collect(),
        })
    })?;
    importer.left_behind("devices", &carried, "have no account");
    Ok(())
}

fn items(from: &Reader, importer: &Importer<'_>) -> Result<()> {
    from.each(select!(SourceCipher), &[], |cipher| {
        let id = cipher.uuid;
        let Some(account) = cipher.user_uuid.0.filter(|&account| importer.has_account(account)) else {
            importer.not_carried(format_args!("item {id}"), "its account is gone");
            return Ok(());
        };
        let mut item = IncomingItem {
            id,
            owner: Owner::Account(account),
            created_at: cipher.created_at.get()?,
            // Its clients were told whole seconds, and a later revision would make their next edit stale.
            revised_at: Timestamp::from_millis(cipher.updated_at.get()?.seconds() * 1000),
            trashed_at: None,
            kind: cipher.kind,
            key: None,
            reprompt: None,
            name: cipher.name,
            notes: cipher.notes,
            fields: cipher.fields,
            password_history: cipher.password_history,
            section: cipher.section,
        };
        if let (None, Some(data)) = (&item.name, cipher.all_in_one) {
            unpack(&mut item, data);
        }
        importer.item(item)?;
        importer.place(
            id,
            account,
            Placement { folder: cipher.folder_uuid.0, favorite: cipher.favorite, archived_at: None },
        );
        Ok(())
    })
}

/// Its first releases kept all of an item in the one column `data`.
fn unpack(item: &mut IncomingItem, data: String) {
    let members: Value = serde_json::from_str(&data).unwrap_or_default();
    let text = |key| members.get(key)?.as_str().map(str::to_owned);
    (item.name, item.notes, item.fields) = (text("Name"), text("Notes"), members.get("Fields").map(Value::to_string));
    item.section = Some(data);
}

fn attachments(from: &Reader, importer: &Importer<'_>) -> Result<()> {
    from.each(select!(SourceAttachment), &[], |SourceAttachment { uuid, cipher_uuid, file_name, size, file }| {
        let Some((id, item)) = uuid.parse().ok().zip(cipher_uuid.0) else {
            importer.not_carried(format_args!("attachment {uuid}"), "its id or its item's is malformed");
            return Ok(());
        };
        // Its clients download with no token.
        let attachment = IncomingAttachment { id, item, file_name, key: None, listed_size: size, has_bare_link: true };
        let store = |file: Vec<u8>| importer.files.put(importer.db, file.as_slice(), file.len() as u64);
        importer.attachment(attachment, || file.map(store).transpose())
    })
}
