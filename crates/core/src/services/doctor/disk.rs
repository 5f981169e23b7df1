//! The checks that look at the data folder and the stored files.

use std::collections::BTreeSet;
use std::fs::Metadata;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use strongroom_db::{select, sql};

use super::{Check, Finding, examples};
use crate::base::error::{Fault, Result};
use crate::runtime::data_folder::walk;
use crate::runtime::file_store::claimed_files;
use crate::runtime::handle::Core;

impl Core {
    pub(super) async fn find_missing_files(&self) -> Result<Finding> {
        let _hold = self.0.files.hold().await?;
        let listed = self.db().read(|db| {
            let sql = select!(
                { file: String, size: u64 },
                "FROM (SELECT file, size FROM attachments UNION ALL SELECT file, file_size FROM sends) AS files
                 WHERE file IS NOT NULL"
            );
            Ok((claimed_files(db)?, db.all(sql, &[])?))
        });
        // A file is written before it is claimed, so the database is read first.
        let ((mut missing, sizes), stored) = (listed.await?, self.0.files.inventory().await?);
        missing.retain(|name| !stored.contains_key(name));
        missing.extend(sizes.into_iter().filter(|it| stored.get(&it.file) != Some(&it.size)).map(|it| it.file));
        Ok(match Vec::from_iter(missing).as_slice() {
            [] => Check::MissingFiles.ok("Every file that the database lists is there."),
            missing => Check::MissingFiles.failure(
                format!("Files that are missing or have the wrong length: {}.", examples(missing)),
                "Restore a backup into another folder, and copy them from its files/ to the same place here.",
            ),
        })
    }

    /// An upload is recorded before it is written, so the store is read first.
    pub(super) async fn find_orphaned_files(&self) -> Result<Finding> {
        let _hold = self.0.files.hold().await?;
        let stored = self.0.files.inventory().await?;
        let known = self.db().read(|db| {
            let loose = db.column::<String>(sql!("SELECT file FROM loose_files"), &[])?;
            Ok(claimed_files(db)?.into_iter().chain(loose).collect::<BTreeSet<_>>())
        });
        let known = known.await?;
        let orphans = stored.into_keys().filter(|name| !known.contains(name.trim_end_matches(".part")));
        Ok(match orphans.collect::<Vec<_>>().as_slice() {
            [] => Check::OrphanedFiles.ok("Every stored file belongs to something."),
            orphans => Check::OrphanedFiles.warning(
                format!("Files that nothing refers to: {}.", examples(orphans)),
                "If the database was swapped for an older one, they belong to the newer. Otherwise delete them.",
            ),
        })
    }

    pub(super) async fn examine_permissions(&self) -> Result<Finding> {
        let is_exposed = |(path, metadata): &&(PathBuf, Metadata)| {
            // The authority's certificate is there to be handed out.
            !metadata.is_symlink() && metadata.permissions().mode() & 0o077 != 0 && !path.ends_with("tls/ca.pem")
        };
        let entries = walk(self.0.folder.path()).await.map_err(Fault::unavailable)?;
        let exposed: Vec<_> = entries.iter().filter(is_exposed).map(|(path, _)| path.display().to_string()).collect();
        Ok(match exposed.as_slice() {
            [] => Check::Permissions.ok("The data folder is private to its owner."),
            exposed => Check::Permissions.warning(
                format!("Open to other users: {}.", examples(exposed)),
                "Run `chmod -R go=` on the data folder.",
            ),
        })
    }
}
