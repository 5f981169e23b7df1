//! The `loose_files` table: stored files that no row refers to, yet or any more. Housekeeping removes only these.

use std::collections::BTreeSet;

use strongroom_db::{ToRow, params, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Refusal, Result};
use crate::base::time::Timestamp;

#[derive(ToRow)]
#[row(into = "loose_files")]
struct LooseFile<'a> {
    file: &'a str,
    remove_at: Timestamp,
}

pub(crate) fn record(db: &Writer, files: &[String], remove_at: Timestamp) -> Result<()> {
    db.insert_all(files.iter().map(|file| LooseFile { file, remove_at }))
}

pub(crate) fn due(db: &Reader, at: Timestamp) -> Result<Vec<String>> {
    db.column(sql!("SELECT file FROM loose_files WHERE remove_at <= $1"), params![at])
}

/// For a file that a row is about to refer to. It fails if housekeeping may have begun to remove the file.
pub(crate) fn claim(db: &Writer, file: &str, now: Timestamp) -> Result<()> {
    match db.execute(sql!("DELETE FROM loose_files WHERE file = $1 AND remove_at > $2"), params![file, now])? {
        0 => Err(Error::Refused(Refusal::UploadExpired)),
        _ => Ok(()),
    }
}

/// Returns those that were on the list.
pub(crate) fn forget(db: &Writer, files: &BTreeSet<String>) -> Result<Vec<String>> {
    db.column(sql!("DELETE FROM loose_files WHERE file = ANY($1) RETURNING file"), params![files])
}

pub(crate) fn make_due(db: &Writer, files: &BTreeSet<&String>) -> Result<()> {
    db.execute(sql!("UPDATE loose_files SET remove_at = 0 WHERE file = ANY($1)"), params![files]).map(drop)
}

pub(crate) fn make_all_due(db: &Writer) -> Result<()> {
    db.execute(sql!("UPDATE loose_files SET remove_at = 0"), &[]).map(drop)
}
