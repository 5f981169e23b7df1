//! Collections, and an account's own items, as the vaults that a script sees.

mod members;
mod open_vault;
mod settings;

use strongroom_crypto::Kdf;
use strongroom_crypto::client::SymmetricKey;
use strongroom_db::{params, sql};

pub use self::members::VaultMember;
use self::members::wrap_for;
pub(crate) use self::open_vault::OpenVault;
pub(crate) use self::settings::VaultSettings;
use self::settings::is_whole_organization;
use super::keyring::Keyring;
use super::number::{Number, sole};
use super::policies::PasswordPolicy;
use super::{Script, Text, consent};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Fault, Refusal, Result};
use crate::base::ids::{CollectionId, OrganizationId, Owner};
use crate::base::key_material::KeyPair;
use crate::base::text::{Encrypted, OrganizationName};
use crate::identity::access::{Grant, NOT_PERMITTED, Role};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::organizations::{self, NewOrganization};
use crate::workflows::deletion;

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
    /// Held to the rules for a name only if it is a new one, since an app may have given a collection any.
    pub name: Option<Text>,
    pub description: Option<Text>,
    pub policy: Option<PasswordPolicy>,
}

impl VaultEdit {
    fn changes_nothing_in(&self, vault: &Vault) -> bool {
        self.name.as_ref().is_none_or(|name| *name == vault.name)
            && self.description.as_ref().is_none_or(|description| *description == vault.description)
            && self.policy.is_none_or(|policy| policy == vault.policy)
    }
}

fn parse_name(name: &Text) -> Result<OrganizationName> {
    name.parse().map_err(|problem| Error::invalid("groupname", problem))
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
    OpenVault::locate(change, &keyring, id.into())?.describe(change, &keyring)
}

/// Items in the trash do not count. `whole` also counts those that are in no collection.
fn require_empty(db: &Reader, collection: CollectionId, whole: Option<OrganizationId>) -> Result<()> {
    let sql = sql!(
        "SELECT EXISTS (SELECT 1 FROM collection_items JOIN items ON id = item_id
                    WHERE collection_id = $1 AND trashed_at IS NULL)
         OR EXISTS (SELECT 1 FROM items WHERE organization_id = $2 AND trashed_at IS NULL)"
    );
    if db.one(sql, params![collection, whole])? { Err(Error::Refused(Refusal::VaultNotEmpty)) } else { Ok(()) }
}

impl Core {
    /// The personal vault and then the others by name, with the number of those that the server cannot decrypt.
    pub async fn vaults(&self, script: &Script) -> Result<(Vec<Vault>, usize)> {
        self.disclose(script, ("vault.list", None), |db, keyring| {
            let mut assigned = organizations::assigned_collections(db, &keyring.viewer)?;
            assigned.retain(|it| keyring.may_open(it.collection.organization));
            let settings = VaultSettings::load_all(db, &assigned.iter().map(|it| it.collection.id).collect())?;
            let count = assigned.len() + 1;
            let open_vaults = [OpenVault::Personal].into_iter().chain(assigned.into_iter().map(OpenVault::Shared));
            let mut vaults: Vec<_> =
                open_vaults.filter_map(|open_vault| open_vault.describe_by(&settings, keyring).ok()).collect();
            let is_shared = |vault: &Vault| vault.number != Number::PERSONAL_VAULT;
            vaults.sort_by(|a, b| (is_shared(a), a.name.as_str()).cmp(&(is_shared(b), b.name.as_str())));
            let unreadable = count - vaults.len();
            Ok((vaults, unreadable))
        })
        .await
    }

    /// An organisation with one collection, so that the vault has a key of its own.
    pub async fn create_vault(&self, script: &Script, new: VaultEdit) -> Result<Vault> {
        let name = parse_name(new.name.as_ref().ok_or_else(|| Error::invalid("groupname", "is required"))?)?;
        // Making an RSA pair costs about what stretching a passphrase does, so it takes turns with those.
        let keys = self.budget().derive(script.caller.payer(), Kdf::DEFAULT, || {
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
            let organization = organizations::create_organization(change, &script.caller, founding)?.id;
            consent::set_allowed(change, &script.caller, organization, true)?;
            let id = sole(Entity::Vault, organizations::collection_ids(change, organization)?)?;
            VaultSettings::save(change, id, &key, &new, true)?;
            changed(change, script, id, "vault.create")
        })
        .await
    }

    pub async fn edit_vault(&self, script: &Script, number: Number, edit: VaultEdit) -> Result<Vault> {
        self.change_by(script, move |change, script| {
            let keyring = Keyring::load(change, script)?;
            let present = match OpenVault::locate(change, &keyring, number)?.describe(change, &keyring) {
                Ok(vault) if number == Number::PERSONAL_VAULT && edit.changes_nothing_in(&vault) => return Ok(vault),
                // A new name mends one that cannot be read.
                Err(Error::Refused(Refusal::VaultNameUnreadable)) => None,
                described => Some(described?.name),
            };
            let name = edit.name.as_ref().filter(|name| Some(*name) != present.as_ref()).map(parse_name).transpose()?;
            let (collection, standing) = OpenVault::lock(change, &keyring, number)?;
            let key = keyring.key_of(Owner::Organization(collection.organization))?;
            let encrypted = name.as_ref().map(|name| encrypt_name(key, name)).transpose()?;
            organizations::revise_collection(change, &standing, collection.id, encrypted.as_ref())?;
            VaultSettings::save(change, collection.id, key, &edit, false)?;
            if name.is_some() && standing.role() == Role::Owner && is_whole_organization(change, &collection)? {
                organizations::rename(change, &standing, name.as_ref(), None)?;
            }
            changed(change, script, collection.id, "vault.update")
        })
        .await
    }

    /// A vault that is a whole organisation takes the organisation with it.
    pub async fn delete_vault(&self, script: &Script, number: Number) -> Result<()> {
        self.change_by(script, move |change, script| {
            let (collection, standing) = OpenVault::lock(change, &Keyring::load(change, script)?, number)?;
            standing.may_delete_collection(collection.id).then_some(()).ok_or(NOT_PERMITTED)?;
            let is_whole = standing.role() == Role::Owner && is_whole_organization(change, &collection)?;
            require_empty(change, collection.id, is_whole.then_some(collection.organization))?;
            if is_whole {
                deletion::delete_organization(change, collection.organization)?;
            } else {
                organizations::delete_collections(change, &standing, &[collection.id].into())?;
            }
            script.record(change, "vault.delete", Some(number))
        })
        .await
    }
}
