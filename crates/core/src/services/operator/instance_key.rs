//! Replacing the instance key, and sealing anew all that it sealed.

use std::path::PathBuf;

use serde::Serialize;
use strongroom_crypto::RootKey;
use strongroom_db::{params, select, sql};

use super::{Operator, keys};
use crate::base::error::{Error, Fault, Result};
use crate::base::ids::OrganizationId;
use crate::base::login_method::LoginMethod;
use crate::identity::{accounts, sessions};
use crate::runtime::change::{Change, outbox, relay};
use crate::runtime::config::Config;
use crate::runtime::data_folder::{KeyState, OpenError};
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::keys::{InstanceKeys, Sealed};
use crate::runtime::open::{IfAbsent, Location};
use crate::subjects::second_factors::{authenticator, recovery, yubikeys};
use crate::subjects::{application_keys, organizations};

/// Returns how many secrets it has sealed anew.
type Reseal = fn(&Change<'_>, &InstanceKeys) -> Result<usize>;

const STEPS: [Reseal; 9] = [
    accounts::reseal_api_keys,
    application_keys::reseal,
    authenticator::reseal,
    keys::reseal,
    outbox::reseal,
    recovery::reseal,
    yubikeys::reseal,
    reseal_organization_keys,
    end_script_tokens,
];

/// The columns that those steps see to. What is missing here is lost by a rotation, so a test compares it with the schema.
pub const SEALED_COLUMNS: [&str; 11] = [
    "accounts.sealed_api_key",
    "accounts.sealed_recovery_code",
    "admin_keys.sealed_primary",
    "admin_keys.sealed_secondary",
    "api_keys.sealed_hashing_key",
    "authenticators.sealed_secret",
    "organizations.sealed_api_key",
    "outbox.sealed_message",
    "script_tokens.sealed_successor",
    "script_tokens.sealed_user_key",
    "yubikeys.sealed_secret",
];

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct KeyRotation {
    pub key_file: PathBuf,
    /// If not, the operator has the new key and must put it there.
    pub is_key_file_replaced: bool,
    pub resealed_secrets: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum KeyRotationError {
    #[error("a server is running on this vault, and would go on using the old key: stop every node first")]
    Serving,
    #[error(
        "{0} is a link or a mount, which this command cannot replace: make a new key with `openssl rand -hex 32`, keep \
         it where the old one is kept, and name its file with --to"
    )]
    KeptElsewhere(PathBuf),
    #[error("the new key is the present one")]
    SameKey,
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Core(#[from] Error),
}

/// The new key is on disk before the one transaction commits, and the next opening finishes a rotation that was cut short after it.
pub async fn rotate_instance_key(
    location: &Location,
    config: Config,
    supplied: Option<RootKey>,
) -> Result<KeyRotation, KeyRotationError> {
    let (core, folder) = (Core::open(location, config, IfAbsent::Fail).await?, &location.folder);
    let _no_server = match folder.lock_for_serving() {
        Ok(lock) if core.count_nodes().await? == 0 => lock,
        Ok(_) | Err(OpenError::AlreadyServing(_)) => return Err(KeyRotationError::Serving),
        Err(error) => return Err(error.into()),
    };
    let _no_opener = folder.lock_for_opening().await?;
    let KeyState::Settled(old) = folder.read_key()? else {
        return Err(OpenError::KeyVanished(folder.key_file()).into());
    };
    let can_replace = folder.can_replace_key(&old)?;
    let root = supplied
        .or_else(|| can_replace.then(RootKey::generate))
        .ok_or_else(|| KeyRotationError::KeptElsewhere(folder.key_file()))?;
    let new = InstanceKeys::derive(&root)?;
    if new.fingerprint == core.keys().fingerprint {
        return Err(KeyRotationError::SameKey);
    }

    let resealed = core.operate(&Operator::local(), "instance-key.rotate", None, move |change| {
        instance::set_key_fingerprint(change, &change.core.keys().fingerprint, &new.fingerprint)?;
        if !relay::exclude_nodes(change)? {
            return Err(Fault::unavailable(KeyRotationError::Serving).into());
        }
        // Only now is it certain that no earlier try, whose key this overwrites, can still commit.
        if can_replace {
            change.core.data_folder().store_next_key(&root).map_err(Fault::unavailable)?;
        }
        STEPS.iter().map(|reseal| reseal(change, &new)).sum()
    });
    let resealed_secrets = resealed.await?;
    if can_replace {
        folder.adopt_next_key()?;
    }
    core.close_and_wait().await;
    Ok(KeyRotation { key_file: folder.key_file(), is_key_file_replaced: can_replace, resealed_secrets })
}

fn reseal_organization_keys(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let sql =
        select!({ id: OrganizationId, sealed_api_key: Vec<u8> }, "FROM organizations WHERE sealed_api_key IS NOT NULL");
    let rows = change.all(sql, &[])?;
    for row in &rows {
        let key = change.core.keys().open_text(Sealed::OrganizationApiKey(row.id), &row.sealed_api_key)?;
        organizations::set_api_key(change, new, row.id, &key)?;
    }
    Ok(rows.len())
}

/// What they seal opens only with the token itself, which the server does not have.
fn end_script_tokens(change: &Change<'_>, _: &InstanceKeys) -> Result<usize> {
    let ids = change.column(sql!("SELECT id FROM sessions WHERE method = $1"), params![LoginMethod::Script])?;
    sessions::delete(change, &ids.into_iter().collect()).map(|()| 0)
}
