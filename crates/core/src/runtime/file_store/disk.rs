//! Files on the local disk.

use std::collections::BTreeMap;
use std::fs::TryLockError;
use std::io::{self, ErrorKind};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use tokio::fs::{self, DirBuilder, File, OpenOptions};
use tokio::io::{AsyncRead, AsyncWriteExt, BufWriter};

use super::Opened;
use crate::runtime::{data_folder, invoker};

const WRITE_BUFFER_BYTES: usize = 256 * 1024;

#[derive(Clone)]
pub(crate) struct Disk {
    pub(super) root: PathBuf,
}

pub(crate) struct NewFile {
    store: Disk,
    pub(super) name: String,
    writer: BufWriter<File>,
    kept: bool,
}

impl Disk {
    pub(super) fn new(root: PathBuf) -> Self {
        Self { root }
    }

    /// The first two characters name a subfolder, which keeps folders small.
    fn folder_of(&self, name: &str) -> PathBuf {
        self.root.join(name.get(..2).unwrap_or_default())
    }

    fn path_of(&self, name: &str) -> PathBuf {
        self.folder_of(name).join(name)
    }

    fn partial_path_of(&self, name: &str) -> PathBuf {
        self.path_of(name).with_extension("part")
    }

    pub(super) async fn create(&self, name: String) -> io::Result<NewFile> {
        DirBuilder::new().recursive(true).mode(0o700).create(self.folder_of(&name)).await?;
        // A repair writes under an old name, and an earlier one may have been killed.
        let _ = fs::remove_file(self.partial_path_of(&name)).await;
        let file =
            OpenOptions::new().write(true).create_new(true).mode(0o600).open(self.partial_path_of(&name)).await?;
        Ok(NewFile {
            store: self.clone(),
            name,
            writer: BufWriter::with_capacity(WRITE_BUFFER_BYTES, file),
            kept: false,
        })
    }

    pub(super) async fn open(&self, name: &str) -> io::Result<Opened<dyn AsyncRead + Send + Unpin>> {
        let file = File::open(self.path_of(name)).await?;
        let metadata = file.metadata().await?;
        invoker::require_owners(&metadata)?;
        Ok((metadata.len(), Box::new(file)))
    }

    pub(super) async fn inventory(&self) -> io::Result<BTreeMap<String, u64>> {
        let found = data_folder::walk(&self.root).await?.into_iter().filter(|(_, metadata)| metadata.is_file());
        Ok(found
            .filter_map(|(path, metadata)| Some((path.file_name()?.to_string_lossy().into(), metadata.len())))
            .collect())
    }

    pub(super) async fn remove_all(&self, mut names: Vec<String>) -> Vec<String> {
        if names.is_empty() {
            return names;
        }
        let store = self.clone();
        let removal = tokio::task::spawn_blocking(move || {
            let folder = std::fs::File::open(&store.root);
            let is_held = folder.as_ref().is_ok_and(|it| matches!(it.try_lock_shared(), Err(TryLockError::WouldBlock)));
            names.retain(|name| !is_held && store.remove(name));
            names
        });
        removal.await.unwrap_or_default()
    }

    /// While this lock is held no process removes a file: each stays listed as loose, for housekeeping.
    pub(super) async fn hold(&self) -> io::Result<std::fs::File> {
        let root = self.root.clone();
        let lock = move || {
            std::fs::DirBuilder::new().recursive(true).mode(0o700).create(&root)?;
            let folder = std::fs::File::open(root)?;
            folder.lock().map(|()| folder)
        };
        tokio::task::spawn_blocking(lock).await?
    }

    fn remove(&self, name: &str) -> bool {
        [self.partial_path_of(name), self.path_of(name)].iter().all(|path| match std::fs::remove_file(path) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                tracing::warn!(%error, file = name, "cannot remove a stored file");
                false
            }
            _ => true,
        })
    }
}

impl NewFile {
    pub(super) async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes).await
    }

    /// Puts the file on disk under its final name, with every folder entry that leads to it.
    pub(super) async fn finish(&mut self) -> io::Result<()> {
        self.writer.flush().await?;
        self.writer.get_ref().sync_all().await?;
        let path = self.store.path_of(&self.name);
        fs::rename(self.store.partial_path_of(&self.name), &path).await?;
        for folder in path.ancestors().skip(1).take(3) {
            sync_folder(folder).await?;
        }
        Ok(())
    }

    pub(super) fn keep(mut self) {
        self.kept = true;
    }
}

async fn sync_folder(path: &Path) -> io::Result<()> {
    File::open(path).await?.sync_all().await
}

impl Drop for NewFile {
    fn drop(&mut self) {
        if !self.kept {
            self.store.remove(&self.name);
        }
    }
}
