//! From a vault's id to the items and the key behind it.

use std::collections::{BTreeSet, HashMap};

use super::super::Text;
use super::super::keyring::Keyring;
use super::super::number::{Number, sole};
use super::super::policies::PasswordPolicy;
use super::settings::VaultSettings;
use super::{Level, Vault};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{CollectionId, Owner};
use crate::identity::access::{Standing, Viewer};
use crate::runtime::change::Change;
use crate::subjects::items::Selection;
use crate::subjects::organizations::{self, AssignedCollection, Collection};

/// A vault that the caller may see, and whose key the server may open.
pub(crate) enum OpenVault {
    Personal,
    Shared(AssignedCollection),
}

impl OpenVault {
    pub(crate) fn locate(db: &Reader, keyring: &Keyring, number: Number) -> Result<Self> {
        if number == Number::PERSONAL_VAULT {
            return Ok(Self::Personal);
        }
        let assigned = organizations::assigned_collections(db, &keyring.viewer)?;
        let open_vault =
            Self::Shared(sole(Entity::Vault, assigned.into_iter().filter(|it| number == it.collection.id.into()))?);
        keyring.key_of(open_vault.owner(keyring)).map(|_| open_vault)
    }

    /// For a change to the vault itself. It takes the organisation's lock, and reads the caller's standing under it.
    pub(super) fn lock(change: &Change<'_>, keyring: &Keyring, number: Number) -> Result<(Collection, Standing)> {
        let Self::Shared(AssignedCollection { collection, .. }) = Self::locate(change, keyring, number)? else {
            return Err(Error::Refused(Refusal::PersonalVaultIsFixed));
        };
        change.lock_organizations(&[collection.organization].into())?;
        let standing = Viewer::load(change, keyring.viewer.account)?.standing_in(collection.organization)?.clone();
        Ok((collection, standing))
    }

    pub(crate) fn owner(&self, keyring: &Keyring) -> Owner {
        match self {
            Self::Personal => keyring.personal(),
            Self::Shared(assigned) => Owner::Organization(assigned.collection.organization),
        }
    }

    pub(crate) fn level(&self) -> Level {
        match self {
            Self::Personal => Level::Admin,
            Self::Shared(assigned) => Level::of(assigned.grant),
        }
    }

    pub(crate) fn collections(&self) -> BTreeSet<CollectionId> {
        match self {
            Self::Personal => BTreeSet::new(),
            Self::Shared(assigned) => [assigned.collection.id].into(),
        }
    }

    pub(crate) fn selection(&self) -> Selection<'static> {
        match self {
            Self::Personal => Selection::Personal,
            Self::Shared(_) => Selection::InCollections(self.collections()),
        }
    }

    pub(crate) fn describe(&self, db: &Reader, keyring: &Keyring) -> Result<Vault> {
        self.describe_by(&VaultSettings::load_all(db, &self.collections())?, keyring)
    }

    pub(super) fn describe_by(
        &self,
        settings: &HashMap<CollectionId, VaultSettings>,
        keyring: &Keyring,
    ) -> Result<Vault> {
        let (name, description) = ("Personal".to_owned().into(), Text::default());
        let personal = Vault {
            number: Number::PERSONAL_VAULT,
            name,
            description,
            policy: PasswordPolicy::NONE,
            level: self.level(),
        };
        let Self::Shared(AssignedCollection { collection, .. }) = self else { return Ok(personal) };
        let (key, settings) = (keyring.key_of(self.owner(keyring))?, settings.get(&collection.id));
        let decrypt = |text: &str| key.decrypt_text(text).map_err(|_| Error::Refused(Refusal::VaultNameUnreadable));
        Ok(Vault {
            number: collection.id.into(),
            name: decrypt(collection.name.as_str())?,
            description: settings.map(|settings| decrypt(&settings.description)).transpose()?.unwrap_or_default(),
            policy: settings.map_or(PasswordPolicy::NONE, |settings| settings.policy),
            level: self.level(),
        })
    }
}
