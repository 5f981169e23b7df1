//! The archive's reader, apart from a restore, for the fuzz targets.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use super::contents::{Part, Source};
use super::{Result, Summary};
use crate::base::age_keys::Identities;
use crate::base::progress::Stage;

/// `visit` is given the name of each entry that a restore would write as a file.
pub fn read(file: File, mut visit: impl FnMut(&str)) -> Result<Summary> {
    let progress = Arc::new(|_, _, _| {});
    Source { file, path: PathBuf::new(), identities: Identities::default(), progress }.read(Stage::Verifying, |part| {
        if let Part::File { name, .. } | Part::Certificate { name, .. } = part {
            visit(name);
        }
        Ok(())
    })
}
