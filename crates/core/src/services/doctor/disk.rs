//! The checks that look at the data folder and the stored files.

use std::collections::BTreeSet;
use std::fs::Metadata;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;

use crate::subjects::items::damage::OWNERS_NAME;
use strongroom_db::{params, sql};

use super::{Check, Finding, examples};
use crate::base::error::{Fault, Result};
use crate::runtime::data_folder::walk;
use crate::runtime::file_store::claimed_files;
use crate::runtime::handle::Core;

impl Core {
    pub(super) async fn find_missing_files(&self, read_through: bool) -> Result<Finding> {
        let lost = self.find_lost_files(read_through).await?;
        if lost.is_empty() {
            let what = if read_through && self.0.files.is_on_disk() { "is unchanged" } else { "has the right length" };
            return Ok(Check::MissingFiles.ok(format!("Every file that the database lists is there, and {what}.")));
        }
        let names: BTreeSet<_> = lost.into_keys().collect();
        let described = self.db().look_up(move |db| {
            let sql = sql!(
                "SELECT file || ', attached to the item ' || items.id || ' of ' || {OWNERS_NAME}
                 FROM attachments JOIN items ON items.id = item_id WHERE file = ANY($1)
                 UNION ALL SELECT file || ', in a Send of ' || email
                 FROM sends JOIN accounts ON accounts.id = account_id WHERE file = ANY($1)"
            );
            db.column(sql, params![names])
        });
        Ok(Check::MissingFiles.failure(
            format!("Files that are missing from {} or damaged: {}.", self.0.files, examples(&described.await?)),
            "If a disk is not mounted, mount it, and move over what was uploaded into its mount point meanwhile. \
             Otherwise run `strongroom repair ARCHIVE` on the newest whole backup, \
             which `strongroom backups` shows. If no backup has a file, ask its owner to delete the attachment or Send.",
        ))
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
        // A key or the settings may be a mount of root's, and so may the folder itself.
        let owner = entries.last().map(|(_, folder)| folder.uid()).filter(|owner| *owner != 0);
        let is_anothers = |(path, metadata): &&(PathBuf, Metadata)| {
            owner.is_some_and(|owner| owner != metadata.uid())
                && !["instance.key", "strongroom.toml"].iter().any(|it| path.ends_with(it))
        };
        let foreign: Vec<_> = entries.iter().filter(is_anothers).map(|(path, _)| path.display().to_string()).collect();
        if !foreign.is_empty() {
            return Ok(Check::Permissions.warning(
                format!("These belong to another user than the data folder does: {}.", examples(&foreign)),
                "Give the data folder and all in it to the server's user, with `chown -R`.",
            ));
        }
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
