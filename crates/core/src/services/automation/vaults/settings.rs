//! A vault's policy and description, which a collection has no place for.

use std::collections::{BTreeSet, HashMap};

use strongroom_crypto::client::SymmetricKey;
use strongroom_db::{FromRow, params, select, sql};

use super::super::policies::PasswordPolicy;
use super::VaultEdit;
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::CollectionId;
use crate::base::text::TextError;
use crate::runtime::change::Change;
use crate::subjects::organizations::{self, Collection};

const MAX_DESCRIPTION_LENGTH: usize = 1_000;

/// What scripts have said of a collection.
#[derive(FromRow)]
#[row(from = "collection_terms")]
pub(crate) struct VaultSettings {
    #[column("password_policy")]
    pub(crate) policy: PasswordPolicy,
    pub(super) description: String,
    is_founding: bool,
    collection_id: CollectionId,
}

impl VaultSettings {
    pub(crate) fn load_all(db: &Reader, ids: &BTreeSet<CollectionId>) -> Result<HashMap<CollectionId, Self>> {
        if ids.is_empty() {
            return Ok(HashMap::new());
        }
        let settings = db.all(select!(VaultSettings, "WHERE collection_id = ANY($1)"), params![ids])?;
        Ok(settings.into_iter().map(|settings| (settings.collection_id, settings)).collect())
    }

    fn load(db: &Reader, id: CollectionId) -> Result<Option<Self>> {
        Ok(Self::load_all(db, &[id].into())?.remove(&id))
    }

    pub(super) fn save(
        change: &Change<'_>,
        id: CollectionId,
        key: &SymmetricKey,
        edit: &VaultEdit,
        founding: bool,
    ) -> Result<()> {
        if edit.description.as_ref().is_some_and(|text| text.chars().count() > MAX_DESCRIPTION_LENGTH) {
            return Err(Error::invalid("description", TextError::TooLong(MAX_DESCRIPTION_LENGTH)));
        }
        let before = Self::load(change, id)?;
        let policy = edit.policy.or(before.as_ref().map(|settings| settings.policy)).unwrap_or(PasswordPolicy::NONE);
        let description = match (&edit.description, before) {
            (None, Some(before)) => before.description,
            (text, _) => key.encrypt(text.as_ref().map_or("", |text| text).as_bytes())?.as_str().to_owned(),
        };
        let sql = sql!(
            "INSERT INTO collection_terms (collection_id, password_policy, description, is_founding)
             VALUES ($1, $2, $3, $4) ON CONFLICT (collection_id) DO UPDATE SET password_policy = $2, description = $3"
        );
        change.execute(sql, params![id, policy, description, founding]).map(drop)
    }
}

/// A script made the organisation for this collection, and nobody has added another. The vault is the organisation.
pub(super) fn is_whole_organization(db: &Reader, collection: &Collection) -> Result<bool> {
    Ok(VaultSettings::load(db, collection.id)?.is_some_and(|settings| settings.is_founding)
        && organizations::collection_ids(db, collection.organization)?.len() == 1)
}
