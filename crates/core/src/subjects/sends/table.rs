//! Every write to the `sends` table.

use strongroom_db::{ToRow, ToSql, params, sql};

use super::SendLimits;
use crate::base::db::Writer;
use crate::base::error::{Entity, Result};
use crate::base::ids::{AccountId, SendId};
use crate::base::text::Encrypted;
use crate::base::time::Timestamp;
use crate::identity::hashing::StoredPassword;
use crate::runtime::change::Change;
use crate::subjects::attachments::AttachmentId;

#[derive(ToRow)]
#[row(into = "sends")]
pub(crate) struct SendRow<'a> {
    pub(crate) id: SendId,
    pub(crate) account_id: AccountId,
    #[column(flatten)]
    pub(crate) edited: EditedColumns<'a>,
    pub(crate) file_id: Option<&'a AttachmentId>,
    pub(crate) file_name: Option<&'a str>,
    pub(crate) file_size: Option<u64>,
    pub(crate) file: Option<&'a str>,
    pub(crate) opened: u64,
    pub(crate) created_at: Timestamp,
    pub(crate) revised_at: Timestamp,
}

/// What a Send's owner can change.
#[derive(ToRow)]
pub(crate) struct EditedColumns<'a> {
    pub(crate) send_key: &'a str,
    pub(crate) name: &'a str,
    pub(crate) notes: Option<&'a str>,
    pub(crate) text: Option<&'a str>,
    pub(crate) text_hidden: bool,
    pub(crate) password_hash: Option<&'a StoredPassword>,
    /// A JSON list.
    pub(crate) emails: Option<&'a str>,
    #[column(flatten)]
    pub(crate) limits: SendLimits,
}

pub(super) fn update(change: &Change<'_>, id: SendId, edited: &EditedColumns<'_>) -> Result<()> {
    let mut params = vec![id.to_sql()];
    edited.to_row(&mut params);
    let sql = sql!("UPDATE sends SET {} WHERE id = $1", strongroom_db::assignments::<EditedColumns<'_>>(2));
    change.update(Entity::Send, sql, &params)
}

pub(super) fn set_file(db: &Writer, id: SendId, file: &str) -> Result<()> {
    db.execute(sql!("UPDATE sends SET file = $2 WHERE id = $1"), params![id, file]).map(drop)
}

pub(super) fn set_key(db: &Writer, id: SendId, key: &Encrypted<1_000>) -> Result<()> {
    db.execute(sql!("UPDATE sends SET send_key = $2 WHERE id = $1"), params![id, key]).map(drop)
}

pub(super) fn remove_lock(change: &Change<'_>, account: AccountId, id: SendId) -> Result<()> {
    let sql = sql!("UPDATE sends SET password_hash = NULL, emails = NULL WHERE account_id = $1 AND id = $2");
    change.update(Entity::Send, sql, params![account, id])
}

pub(super) fn count_opening(db: &Writer, id: SendId) -> Result<()> {
    db.execute(sql!("UPDATE sends SET opened = opened + 1 WHERE id = $1"), params![id]).map(drop)
}

pub(super) fn advance_revision(change: &Change<'_>, id: SendId) -> Result<()> {
    let sql =
        sql!("UPDATE sends SET revised_at = CASE WHEN revised_at < $2 THEN $2 ELSE revised_at + 1 END WHERE id = $1");
    change.execute(sql, params![id, change.now]).map(drop)
}

pub(super) fn delete(db: &Writer, id: SendId) -> Result<()> {
    db.execute(sql!("DELETE FROM sends WHERE id = $1"), params![id]).map(drop)
}
