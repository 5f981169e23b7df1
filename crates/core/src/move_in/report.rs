//! What a move brought, and what it did not.

use serde::Serialize;

use crate::db::Reader;
use crate::error::Result;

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

/// Each name, and the rows that it counts.
const COUNTED: [(&str, &str); 22] = [
    ("Accounts", "accounts"),
    ("Authenticator apps", "authenticators"),
    ("Mailboxes for codes", "code_mailboxes"),
    ("Security keys", "security_keys"),
    ("YubiKeys", "yubikeys"),
    ("Devices", "devices"),
    ("Devices logged in", "sessions WHERE refresh_hash IS NOT NULL"),
    ("Items", "items"),
    ("Items in the trash", "items WHERE trashed_at IS NOT NULL"),
    ("Favourites", "placements WHERE favorite"),
    ("Archived", "placements WHERE archived_at IS NOT NULL"),
    ("Folders", "folders"),
    ("Attachments", "attachments"),
    ("Sends", "sends"),
    ("Organisations", "organizations"),
    ("Members", "members"),
    ("Groups", "member_groups"),
    ("Collections", "collections"),
    ("Grants", "grants"),
    ("Policies", "policies"),
    ("Emergency contacts", "emergency_contacts"),
    ("Events", "events"),
];

/// From the tables, so that it tells what arrived rather than what was meant to.
pub(super) fn count(db: &Reader) -> Result<Vec<Count>> {
    let count = |(name, rows)| Ok(Count { name, count: db.one(&format!("SELECT count(*) FROM {rows}"), &[])? });
    COUNTED.into_iter().map(count).collect()
}
