//! An object's file. It is encrypted and decrypted in memory, so the store only ever holds ciphertext.

use strongroom_crypto::client::SymmetricKey;
use tokio::io::AsyncReadExt;
use zeroize::Zeroizing;

use super::keyring::Keyring;
use super::number::Number;
use super::vaults::{Level, OpenVault};
use super::{Script, Text, objects};
use crate::base::error::{Entity, Error, Fault, Limit, Refusal, Result};
use crate::base::ids::{AccountId, ItemId};
use crate::identity::access::{NOT_PERMITTED, Permit, Reach};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::attachments::Attachment;
use crate::subjects::files::{self, Bound, Received};
use crate::subjects::items::Item;
use crate::workflows::attachments::{self, NewAttachment};

/// A file travels as one Base64 string, so each is in memory whole.
pub const MAX_FILE_BYTES: usize = 32 * 1024 * 1024;
const MAX_NAME_BYTES: usize = 255;
/// An encrypted file has a type, an IV and a MAC, and then one to sixteen bytes of padding.
const HEADER: u64 = 49;
const BLOCK: u64 = 16;
const UNREADABLE: Error = Error::Refused(Refusal::FileUnreadable);

pub struct File {
    pub name: Text,
    pub content: Zeroizing<Vec<u8>>,
}

/// `recorded` holds only while it fits the attachment, which an app may have replaced.
pub(super) fn plain_size(encrypted_size: u64, recorded: Option<u64>) -> u64 {
    let at_most = encrypted_size.saturating_sub(HEADER + 1);
    recorded.filter(|size| size / BLOCK == at_most / BLOCK).unwrap_or(at_most)
}

fn too_large() -> Error {
    Error::OverLimit(Limit::ScriptFileMebibytes(MAX_FILE_BYTES >> 20))
}

/// An attachment that the caller may read, with its key.
pub(super) struct StoredFile {
    name: Text,
    attachment: Attachment,
    key: SymmetricKey,
}

impl StoredFile {
    pub(super) fn of(keyring: &Keyring, item: &Item, wanted: Option<&Text>) -> Result<Self> {
        let open = objects::open(keyring, item)?;
        for attachment in &item.attachments {
            let name = open.decrypt_text(attachment.file_name.as_str())?;
            if wanted.is_some_and(|wanted| *wanted != name) {
                continue;
            }
            if plain_size(attachment.size, None) >= MAX_FILE_BYTES as u64 + BLOCK {
                return Err(too_large());
            }
            let key = match &attachment.key {
                Some(wrapped) => open.key().open(wrapped.as_str()),
                None => SymmetricKey::from_bytes(&keyring.key_of(item.owner)?.to_bytes()),
            };
            return Ok(Self { name, attachment: attachment.clone(), key: key.map_err(|_| UNREADABLE)? });
        }
        Err(Error::NotFound(Entity::File))
    }
}

/// A file that is on disk under a key of its own, and that no item refers to yet.
pub(super) struct Uploaded {
    name: Text,
    plain_size: u64,
    key: SymmetricKey,
    received: Received,
}

impl Uploaded {
    pub(super) fn plain_size(&self) -> u64 {
        self.plain_size
    }

    /// Call it last, since it claims the file.
    pub(super) fn attach(self, change: &Change<'_>, by: AccountId, item: ItemId, under: &SymmetricKey) -> Result<()> {
        let new = NewAttachment {
            file_name: under.encrypt(self.name.as_bytes())?.as_str().parse().map_err(Fault::internal)?,
            key: Some(under.wrap(&self.key)?.as_str().parse().map_err(Fault::internal)?),
            known_revision: None,
        };
        attachments::add_whole(change, &Permit::obtain(change, by, [item], Reach::Vault)?, &new, self.received)
    }
}

impl Core {
    pub(super) async fn fetch_file(
        &self,
        script: &Script,
        StoredFile { name, attachment, key }: StoredFile,
    ) -> Result<File> {
        let mut encrypted = Vec::with_capacity(usize::try_from(attachment.size).unwrap_or_default());
        let reservations = self.budget().begin_download(&script.caller.payer(), None)?;
        let mut download = self.open_attachment(reservations, attachment).await?;
        download.content.read_to_end(&mut encrypted).await.map_err(Fault::unavailable)?;
        let content = tokio::task::spawn_blocking(move || key.decrypt_file(encrypted)).await?;
        Ok(File { name, content: content.map_err(|_| UNREADABLE)? })
    }

    pub(super) async fn store_file(&self, script: &Script, vault: Number, file: File) -> Result<Uploaded> {
        let File { name, content } = file;
        if content.len() > MAX_FILE_BYTES {
            return Err(too_large());
        }
        if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
            return Err(Error::invalid("The file's name", format_args!("must have 1 to {MAX_NAME_BYTES} bytes")));
        }
        let sender = script.clone();
        let admitted = self.begin_upload(&script.caller, move |change, _| {
            let keyring = Keyring::load(change, &sender)?;
            let open_vault = OpenVault::locate(change, &keyring, vault)?;
            (open_vault.level() >= Level::Write).then_some(()).ok_or(NOT_PERMITTED)?;
            files::room_left(change, open_vault.owner(&keyring)).map(Bound::Room)
        });
        let (mut upload, plain_size) = (admitted.await?, content.len() as u64);
        let sealing = tokio::task::spawn_blocking(move || {
            let key = SymmetricKey::generate();
            key.encrypt_file(&content).map(|encrypted| (key, encrypted))
        });
        let (key, encrypted) = sealing.await??;
        upload.write(&encrypted).await?;
        Ok(Uploaded { name, plain_size, key, received: upload.finish().await? })
    }
}
