//! The `file_checksums` table: a CRC-32 of each stored file.

use std::collections::BTreeSet;

use strongroom_db::{params, sql};

use crate::base::db::Writer;
use crate::base::error::Result;

pub(crate) fn record(db: &Writer, name: &str, checksum: u32) -> Result<()> {
    let sql = sql!("INSERT INTO file_checksums (name, checksum) VALUES ($1, $2) ON CONFLICT (name) DO NOTHING");
    db.execute(sql, params![name, checksum]).map(drop)
}

pub(super) fn forget(db: &Writer, names: &BTreeSet<&String>) -> Result<()> {
    db.execute(sql!("DELETE FROM file_checksums WHERE name = ANY($1)"), params![names]).map(drop)
}

/// A backup may have recorded one for a file that was deleted meanwhile.
pub(crate) fn forget_unused(db: &Writer) -> Result<()> {
    let sql = sql!(
        "DELETE FROM file_checksums WHERE NOT EXISTS (SELECT 1 FROM attachments WHERE file = file_checksums.name)
         AND NOT EXISTS (SELECT 1 FROM sends WHERE file = file_checksums.name)"
    );
    db.execute(sql, &[]).map(drop)
}
