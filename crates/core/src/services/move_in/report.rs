//! What a move brought, and what it did not.

use serde::Serialize;
use strongroom_db::sql;

use crate::base::db::Reader;
use crate::base::error::Result;

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Report {
    pub dry_run: bool,
    pub counts: Vec<Count>,
    pub notes: Vec<Note>,
    /// The accounts whose only second factor was left behind.
    #[serde(skip)]
    pub(super) without_factor: Vec<String>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Count {
    pub name: &'static str,
    pub count: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum NoteKind {
    Repaired,
    NotCarried,
    /// Left for the operator or a user.
    ToDo,
}

/// It names things by address and id, and never quotes a secret.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Note {
    pub kind: NoteKind,
    pub subject: String,
    pub detail: String,
}

/// From the tables, so that it tells what arrived rather than what was meant to.
pub(super) fn count(db: &Reader) -> Result<Vec<Count>> {
    let counted = [
        ("Accounts", sql!("SELECT count(*) FROM accounts")),
        ("Authenticator apps", sql!("SELECT count(*) FROM authenticators")),
        ("Mailboxes for codes", sql!("SELECT count(*) FROM code_mailboxes")),
        ("Security keys", sql!("SELECT count(*) FROM security_keys")),
        ("YubiKeys", sql!("SELECT count(*) FROM yubikeys")),
        ("Devices", sql!("SELECT count(*) FROM devices")),
        ("Devices logged in", sql!("SELECT count(*) FROM sessions WHERE refresh_hash IS NOT NULL")),
        ("Items", sql!("SELECT count(*) FROM items")),
        ("Items in the trash", sql!("SELECT count(*) FROM items WHERE trashed_at IS NOT NULL")),
        ("Favourites", sql!("SELECT count(*) FROM placements WHERE favorite")),
        ("Archived", sql!("SELECT count(*) FROM placements WHERE archived_at IS NOT NULL")),
        ("Folders", sql!("SELECT count(*) FROM folders")),
        ("Attachments", sql!("SELECT count(*) FROM attachments")),
        ("Sends", sql!("SELECT count(*) FROM sends")),
        ("Organisations", sql!("SELECT count(*) FROM organizations")),
        ("Members", sql!("SELECT count(*) FROM members")),
        ("Groups", sql!("SELECT count(*) FROM member_groups")),
        ("Collections", sql!("SELECT count(*) FROM collections")),
        ("Grants", sql!("SELECT count(*) FROM grants")),
        ("Policies", sql!("SELECT count(*) FROM policies")),
        ("Emergency contacts", sql!("SELECT count(*) FROM emergency_contacts")),
        ("Events", sql!("SELECT count(*) FROM events")),
    ];
    counted.into_iter().map(|(name, sql)| Ok(Count { name, count: db.one(sql, &[])? })).collect()
}
