//! Sends. Each keeps its id and its file's, which are what a link names.

use serde::Deserialize;
use strongroom_crypto::PasswordHash;
use strongroom_db::{FromRow, select};

use super::super::importer::Importer;
use super::super::source::SourceTime;
use super::{Vaultwarden, copy_file};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, SendId};
use crate::identity::hashing::StoredPassword;
use crate::subjects::attachments::AttachmentId;
use crate::subjects::sends::{EditedColumns, SendLimits, SendRow};

#[derive(Default, Deserialize)]
struct Text {
    text: Option<String>,
    hidden: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    id: AttachmentId,
    file_name: String,
}

#[derive(FromRow)]
#[row(from = "sends")]
struct SourceSend {
    uuid: SendId,
    user_uuid: Option<AccountId>,
    password_hash: Option<Vec<u8>>,
    password_salt: Option<Vec<u8>>,
    password_iter: Option<i64>,
    #[column("atype")]
    kind: i64,
    data: String,
    #[column("akey")]
    key: String,
    name: String,
    notes: Option<String>,
    access_count: i64,
    max_access_count: Option<i64>,
    disabled: bool,
    hide_email: Option<bool>,
    expiration_date: Option<SourceTime>,
    deletion_date: SourceTime,
    creation_date: SourceTime,
    revision_date: SourceTime,
}

pub(super) fn load(source: &Vaultwarden, from: &Reader, importer: &Importer<'_>) -> Result<()> {
    from.each(select!(SourceSend), &[], |send| {
        let (id, account) = (send.uuid, send.user_uuid);
        let Some((account, email)) = account.and_then(|account| Some((account, importer.email_of(account)?))) else {
            importer.not_carried(format_args!("Send {id}"), "its account is gone");
            return Ok(());
        };
        let subject = format!("Send {id} of {email}");
        if let Err(reason) = carry(source, importer, account, &subject, send)? {
            importer.not_carried(subject, reason);
        }
        Ok(())
    })
}

/// The inner error says why it cannot be carried.
fn carry(
    source: &Vaultwarden,
    importer: &Importer<'_>,
    account: AccountId,
    subject: &str,
    send: SourceSend,
) -> Result<Result<(), &'static str>> {
    let SourceSend { uuid: id, kind, data, .. } = send;
    let inherit =
        |digest: Vec<u8>| PasswordHash::inherited(send.password_iter?.try_into().ok()?, &send.password_salt?, &digest);
    let password = match send.password_hash.map(inherit) {
        Some(None) => return Ok(Err("the hash of its password is unusable")),
        hash => hash.flatten().map(StoredPassword::from),
    };

    let (text, file) = match kind {
        0 => (strongroom_json::from_slice::<Text>(data.as_bytes()).ok(), None),
        1 => (None, strongroom_json::from_slice::<File>(data.as_bytes()).ok()),
        _ => (None, None),
    };
    let stored = match (&text, &file) {
        (None, None) => return Ok(Err("its content is unreadable")),
        (_, None) => None,
        (_, Some(file)) => {
            let stored = copy_file(importer, (&source.sends, "SENDS_FOLDER"), &id.to_string(), &file.id.to_string())?;
            let Some(stored) = stored else { return Ok(Err("its file is missing")) };
            Some(stored)
        }
    };
    let (Text { text, hidden }, (file_id, file_name)) =
        (text.unwrap_or_default(), file.map(|it| (it.id, it.file_name)).unzip());
    let (stored_name, size) = stored.map(|stored| (stored.name, stored.size)).unzip();
    let text = importer.encrypted_if_any(subject, "text", text);
    let file_name = file_name.map(|name| importer.encrypted(subject, "file's name", name));
    let notes = importer.encrypted_if_any(subject, "note", send.notes);
    let limits = SendLimits {
        max_opened: send.max_access_count.map(|limit| limit.max(0).try_into().unwrap_or(u32::MAX)),
        disabled: send.disabled,
        hide_email: send.hide_email.unwrap_or(false),
        expires_at: send.expiration_date.map(SourceTime::get).transpose()?,
        deletes_at: send.deletion_date.get()?,
    };
    let edited = EditedColumns {
        send_key: &importer.encrypted(subject, "key", send.key),
        name: &importer.encrypted(subject, "name", send.name),
        notes: notes.as_deref(),
        text: text.as_deref(),
        text_hidden: hidden.unwrap_or(false),
        password_hash: password.as_ref(),
        emails: None,
        limits,
    };
    importer.db.insert(&SendRow {
        id,
        account_id: account,
        edited,
        file_id: file_id.as_ref(),
        file_name: file_name.as_deref(),
        file_size: size,
        file: stored_name.as_deref(),
        opened: send.access_count.try_into().unwrap_or(0),
        created_at: send.creation_date.get()?,
        revised_at: send.revision_date.get()?,
    })?;
    Ok(Ok(()))
}
