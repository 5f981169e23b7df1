//! Which stored files the database refers to. By convention, a column called `file` names one.

use std::collections::BTreeSet;

use crate::base::db::Reader;
use crate::base::error::Result;

pub(crate) fn claimed_files(db: &Reader) -> Result<BTreeSet<String>> {
    let mut files = BTreeSet::new();
    for table in db.tables()?.iter().filter(|table| table.name != "loose_files") {
        for column in table.columns.iter().filter(|column| column.name == "file") {
            files.extend(db.values_of::<String>(table, column)?);
        }
    }
    Ok(files)
}
