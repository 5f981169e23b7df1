//! The file of the instance key. A new key gets that name only once the database belongs to it.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use strongroom_crypto::RootKey;
use zeroize::Zeroizing;

use super::{DataFolder, OpenError, failure_at, private_file};

pub(crate) enum KeyState {
    Absent,
    Provisional(RootKey),
    Settled(RootKey),
}

impl DataFolder {
    /// Of a set-up or a restore.
    fn provisional_key_file(&self) -> PathBuf {
        self.0.join("instance.key.new")
    }

    /// Of a rotation.
    fn next_key_file(&self) -> PathBuf {
        self.0.join("instance.key.next")
    }

    pub(crate) fn read_key(&self) -> Result<KeyState, OpenError> {
        let path = self.key_file();
        if let Some(text) = read_secret(&path)? {
            let malformed = || failure_at(&path)(io::Error::other("it must hold 64 hex digits"));
            return parse(&text).map(KeyState::Settled).ok_or_else(malformed);
        }
        let provisional = read_secret(&self.provisional_key_file())?.and_then(|text| parse(&text));
        Ok(provisional.map_or(KeyState::Absent, KeyState::Provisional))
    }

    pub(in crate::runtime) fn create_provisional_key(&self) -> Result<RootKey, OpenError> {
        let key = RootKey::generate();
        self.store_provisional_key(&key).map(|()| key)
    }

    pub(crate) fn store_provisional_key(&self, key: &RootKey) -> Result<(), OpenError> {
        self.make_private();
        self.store(key, &self.provisional_key_file())
    }

    pub(super) fn settle_key(&self) -> Result<(), OpenError> {
        if self.key_file().exists() { Ok(()) } else { self.adopt(&self.provisional_key_file()) }
    }

    pub(crate) fn store_next_key(&self, key: &RootKey) -> Result<(), OpenError> {
        self.store(key, &self.next_key_file())
    }

    pub(in crate::runtime) fn read_next_key(&self) -> Result<Option<RootKey>, OpenError> {
        Ok(read_secret(&self.next_key_file())?.and_then(|text| parse(&text)))
    }

    pub(crate) fn adopt_next_key(&self) -> Result<(), OpenError> {
        self.adopt(&self.next_key_file())
    }

    /// Finds out by replacing the file with an equal one. A link or a mount leads to a key that something else keeps.
    pub(crate) fn can_replace_key(&self, present: &RootKey) -> Result<bool, OpenError> {
        if self.key_file().is_symlink() {
            return Ok(false);
        }
        let probe = self.provisional_key_file();
        self.store(present, &probe)?;
        let is_replaced = self.adopt(&probe).is_ok();
        if !is_replaced {
            let _ = fs::remove_file(probe);
        }
        Ok(is_replaced)
    }

    fn store(&self, key: &RootKey, path: &Path) -> Result<(), OpenError> {
        let write = || {
            let mut file = private_file().truncate(true).open(path)?;
            writeln!(file, "{}", *key.to_hex())?;
            file.sync_all()?;
            self.sync()
        };
        write().map_err(failure_at(path))
    }

    fn adopt(&self, from: &Path) -> Result<(), OpenError> {
        let path = self.key_file();
        fs::rename(from, &path).and_then(|()| self.sync()).map_err(failure_at(&path))
    }
}

fn parse(text: &str) -> Option<RootKey> {
    RootKey::from_hex(text.trim_start_matches('\u{feff}').trim())
}

fn read_secret(path: &Path) -> Result<Option<Zeroizing<String>>, OpenError> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(Some(Zeroizing::new(text))),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(failure_at(path)(cause)),
    }
}
