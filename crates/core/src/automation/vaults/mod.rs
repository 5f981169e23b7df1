//! Collections, and an account's own items, as the vaults that a script sees.

mod members;
mod space;
mod terms;

use strongroom_crypto::Kdf;
use strongroom_crypto::client::SymmetricKey;

pub use self::members::VaultMember;
use self::members::wrap_for;
pub(super) use self::space::Space;
pub(super) use self::terms::Terms;
use self::terms::is_whole_organization;
use super::keyring::Keyring;
use super::number::sole;
use super::{Number, PasswordPolicy, Script, Text, consent};
use crate::Core;
use crate::access::{Grant, NOT_PERMITTED, Owner, Role};
use crate::accounts::KeyPair;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Fault, Result};
use crate::ids::{CollectionId, OrganizationId};
use crate::organizations::{self, NewOrganization, OrganizationName};
use crate::text::Encrypted;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Read,
    Write,
    Admin,
}

impl Level {
    fn of(grant: Grant) -> Self {
        match grant {
            Grant { manage: true, .. } => Self::Admin,
            Grant { read_only: true, .. } => Self::Read,
            _ => Self::Write,
        }
    }
}

pub struct Vault {
    pub number: Number,
    pub name: Text,
    pub description: Text,
    pub policy: PasswordPolicy,
    pub level: Level,
}

/// `None` leaves that part as it is.
pub struct VaultEdit {
    pub name: Option<OrganizationName>,
    pub description: Option<Text>,
    pub policy: Option<PasswordPolicy>,
}

fn encrypt_name(key: &SymmetricKey, name: &OrganizationName) -> Result<Encrypted<1_000>> {
    if name.as_str().trim().is_empty() {
        return Err(Error::invalid("groupname", "must not be blank"));
    }
    Ok(key.encrypt(name.as_str().as_bytes())?.as_str().parse().map_err(Fault::internal)?)
}

/// Records a change to a vault, and returns the vault as it now is.
fn changed(change: &Change<'_>, script: &Script, id: CollectionId, action: &'static str) -> Result<Vault> {
    script.record(change, action, Some(id.into()))?;
    let keyring = Keyring::load(change, script)?;
    Space::locate(change, &keyring, id.into())?.describe(change, &keyring)
}

/// Items in the trash do not count. `whole` also counts those that are in no collection.
fn require_empty(db: &Reader, collection: CollectionId, whole: Option<OrganizationId>) -> Result<()> {
    let sql = "SELECT EXISTS (SELECT 1 FROM collection_items JOIN items ON id = item_id
                              WHERE collection_id = $1 AND trashed_at IS NULL)
                   OR EXISTS (SELECT 1 FROM items WHERE organization_id = $2 AND trashed_at IS NULL)";
    if db.one(sql, params![collection, whole])? { Err(Error::Refused("The vault is not empty.")) } else { Ok(()) }
}

impl Core {
    /// The personal vault and then the others by name, with the number of those that the server cannot decrypt.
    pub async fn vaults(&self, script: &Script) -> Result<(Vec<Vault>, usize)> {
        self.disclose(script, ("vault.list", None), |db, keyring| {
            let mut assigned = organizations::assigned_collections(db, &keyring.viewer)?;
            assigned.retain(|it| keyring.may_open(it.collection.organization));
            let terms = Terms::load_all(db, &assigned.iter().map(|it| it.collection.id).collect())?;
            let count = assigned.len() + 1;
            let spaces = [Space::Personal].into_iter().chain(assigned.into_iter().map(Space::Shared));
            let mut vaults: Vec<_> = spaces.filter_map(|space| space.describe_by(&terms, keyring).ok()).collect();
            let is_shared = |vault: &Vault| vault.number != Number::PERSONAL_VAULT;
            vaults.sort_by(|a, b| (is_shared(a), a.name.as_str()).cmp(&(is_shared(b), b.name.as_str())));
            let unreadable = count - vaults.len();
            Ok((vaults, unreadable))
        })
        .await
    }

    /// An organisation with one collection, so that the vault has a key of its own.
    pub async fn create_vault(&self, script: &Script, new: VaultEdit) -> Result<Vault> {
        let name = new.name.clone().ok_or_else(|| Error::invalid("groupname", "is required"))?;
        // Making an RSA pair costs about what stretching a passphrase does, so it takes turns with those.
        let keys = self.derive(script.caller.payer(), Kdf::DEFAULT, || {
            let key = SymmetricKey::generate();
            KeyPair::generate(&key).map(|pair| (key, pair))
        });
        let (key, key_pair) = keys.await?;
        self.change_by(script, move |change, script| {
            let founding = NewOrganization {
                first_collection: Some(encrypt_name(&key, &name)?),
                name,
                billing_email: None,
                key: wrap_for(change, script.caller.account(), &key)?,
                key_pair: Some(key_pair),
            };
            let organization = organizations::found(change, &script.caller, founding)?.id;
            consent::set_allowed(change, &script.caller, organization, true)?;
            let id = sole("Vault", organizations::collection_ids(change, organization)?)?;
            Terms::save(change, id, &key, &new, true)?;
            changed(change, script, id, "vault.create")
        })
        .await
    }

    pub async fn edit_vault(&self, script: &Script, number: Number, edit: VaultEdit) -> Result<Vault> {
        self.change_by(script, move |change, script| {
            let keyring = Keyring::load(change, script)?;
            let (collection, standing) = Space::lock(change, &keyring, number)?;
            let key = keyring.key_of(Owner::Organization(collection.organization))?;
            let name = edit.name.as_ref().map(|name| encrypt_name(key, name)).transpose()?;
            organizations::revise_collection(change, &standing, collection.id, name.as_ref())?;
            Terms::save(change, collection.id, key, &edit, false)?;
            if edit.name.is_some() && standing.role() == Role::Owner && is_whole_organization(change, &collection)? {
                organizations::rename(change, &standing, edit.name.as_ref(), None)?;
            }
            changed(change, script, collection.id, "vault.update")
        })
        .await
    }

    /// A vault that is a whole organisation takes the organisation with it.
    pub async fn delete_vault(&self, script: &Script, number: Number) -> Result<()> {
        self.change_by(script, move |change, script| {
            let (collection, standing) = Space::lock(change, &Keyring::load(change, script)?, number)?;
            standing.may_delete_collection(collection.id).then_some(()).ok_or(NOT_PERMITTED)?;
            let is_whole = standing.role() == Role::Owner && is_whole_organization(change, &collection)?;
            require_empty(change, collection.id, is_whole.then_some(collection.organization))?;
            if is_whole {
                organizations::delete_organization(change, collection.organization)?;
            } else {
                organizations::delete_collections(change, &standing, &[collection.id].into())?;
            }
            script.record(change, "vault.delete", Some(number))
        })
        .await
    }
}
