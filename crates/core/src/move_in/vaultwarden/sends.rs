//! Sends. Each keeps its id and its file's, which are what a link names.

use serde::Deserialize;
use strongroom_crypto::PasswordHash;

use super::{Vaultwarden, require_folder};
use crate::attachments::AttachmentId;
use crate::db::{Reader, Row, params};
use crate::error::Result;
use crate::ids::{AccountId, SendId};
use crate::login::StoredPassword;
use crate::move_in::intake::Intake;
use crate::move_in::source::When;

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

pub(super) fn load(source: &Vaultwarden, from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let sql = "SELECT uuid, user_uuid, password_hash, password_salt, password_iter, atype, data, akey, name, notes,
                      access_count, max_access_count, disabled, hide_email,
                      expiration_date, deletion_date, creation_date, revision_date FROM sends";
    from.each(sql, &[], |row| {
        let (id, account): (SendId, Option<AccountId>) = (row.next()?, row.next()?);
        let Some((account, email)) = account.and_then(|account| Some((account, intake.email_of(account)?))) else {
            intake.not_carried(format_args!("Send {id}"), "its account is gone");
            return Ok(());
        };
        let subject = format!("Send {id} of {email}");
        if let Err(reason) = carry(source, intake, (id, account), &subject, row)? {
            intake.not_carried(subject, reason);
        }
        Ok(())
    })
}

/// The inner error says why it cannot be carried.
fn carry(
    source: &Vaultwarden,
    intake: &Intake<'_>,
    (id, account): (SendId, AccountId),
    subject: &str,
    row: &mut Row<'_>,
) -> Result<Result<(), &'static str>> {
    let (digest, salt, iterations): (Option<Vec<u8>>, Option<Vec<u8>>, Option<u32>) =
        (row.next()?, row.next()?, row.next()?);
    let password = match digest.map(|digest| PasswordHash::inherited(iterations?, &salt?, &digest)) {
        Some(None) => return Ok(Err("the hash of its password is unusable")),
        hash => hash.flatten().map(StoredPassword::from),
    };
    let (kind, data): (i64, String) = (row.next()?, row.next()?);
    let (text, file) = match kind {
        0 => (strongroom_json::from_slice::<Text>(data.as_bytes()).ok(), None),
        1 => (None, strongroom_json::from_slice::<File>(data.as_bytes()).ok()),
        _ => (None, None),
    };
    let stored = match (&text, &file) {
        (None, None) => return Ok(Err("its content is unreadable")),
        (_, None) => None,
        (_, Some(file)) => {
            require_folder(&source.sends, "SENDS_FOLDER")?;
            let path = source.sends.join(id.to_string()).join(file.id.to_string());
            let Some(stored) = intake.shelf.copy(intake.db, &path)? else { return Ok(Err("its file is missing")) };
            Some(stored)
        }
    };
    let (Text { text, hidden }, (file_id, file_name)) =
        (text.unwrap_or_default(), file.map(|it| (it.id, it.file_name)).unzip());
    let (stored_name, size) = stored.map(|stored| (stored.name, stored.size)).unzip();
    intake.db.execute(
        "INSERT INTO sends (id, account_id, password_hash, text, text_hidden, file_id, file_name, file_size, file,
                            send_key, name, notes, opened, max_opened, disabled, hide_email,
                            expires_at, deletes_at, created_at, revised_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20)",
        params![
            id,
            account,
            password,
            intake.encrypted_if_any(subject, "text", text),
            hidden.unwrap_or(false),
            file_id,
            file_name.map(|name| intake.encrypted(subject, "file's name", name)),
            size,
            stored_name,
            intake.encrypted(subject, "key", row.next()?),
            intake.encrypted(subject, "name", row.next()?),
            intake.encrypted_if_any(subject, "note", row.next()?),
            row.next::<i64>()?.max(0),
            row.next::<Option<i64>>()?.map(|limit| limit.max(0)),
            row.next::<bool>()?,
            row.next::<Option<bool>>()?.unwrap_or(false),
            row.next::<Option<When>>()?,
            row.next::<When>()?,
            row.next::<When>()?,
            row.next::<When>()?
        ],
    )?;
    Ok(Ok(()))
}
