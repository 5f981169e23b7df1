//! Confirmed contacts hold the grantor's user key, so a rotation must give them the new one.

use std::collections::BTreeMap;

use strongroom_db::{FromRow, params, select};

use super::{GranteeColumns, Person, table};
use crate::base::db::Reader;
use crate::base::error::{Result, missing_from_rotation};
use crate::base::ids::{AccountId, ContactId};
use crate::base::key_material::PublicKey;
use crate::base::text::WrappedKey;
use crate::runtime::change::Change;

#[derive(FromRow)]
#[row(from = "emergency_contacts AS contact JOIN accounts AS grantee ON grantee.id = grantee_id")]
pub struct KeyedContact {
    #[column("contact.id")]
    pub id: ContactId,
    #[column(flatten, via = GranteeColumns)]
    pub grantee: Person,
    pub public_key: Option<PublicKey>,
}

pub(crate) fn keyed_contacts(db: &Reader, grantor: AccountId) -> Result<Vec<KeyedContact>> {
    db.all(select!(KeyedContact, "WHERE grantor_id = $1 AND wrapped_key IS NOT NULL"), params![grantor])
}

pub(crate) fn rotate_contact_keys(
    change: &Change<'_>,
    grantor: AccountId,
    new: &BTreeMap<ContactId, WrappedKey>,
) -> Result<()> {
    for KeyedContact { id, .. } in keyed_contacts(change, grantor)? {
        let key = new.get(&id).ok_or_else(|| missing_from_rotation("emergency contact", id))?;
        table::replace_key(change, id, key)?;
    }
    Ok(())
}
