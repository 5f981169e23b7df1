//! Confirmed contacts hold the grantor's user key, so a rotation must give them the new one.

use std::collections::BTreeMap;

use super::{Person, read_person};
use crate::accounts::{PublicKey, missing_from_rotation};
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::{AccountId, ContactId};
use crate::text::WrappedKey;

pub struct KeyedContact {
    pub id: ContactId,
    pub grantee: Person,
    pub public_key: Option<PublicKey>,
}

pub(crate) fn keyed_contacts(db: &Reader, grantor: AccountId) -> Result<Vec<KeyedContact>> {
    let sql = "SELECT contact.id, grantee.id, email, name, avatar_color, public_key
               FROM emergency_contacts AS contact JOIN accounts AS grantee ON grantee.id = grantee_id
               WHERE grantor_id = $1 AND wrapped_key IS NOT NULL";
    db.all(sql, params![grantor], |row| {
        Ok(KeyedContact { id: row.next()?, grantee: read_person(row)?, public_key: row.next()? })
    })
}

pub(crate) fn rotate_contact_keys(
    change: &Change<'_>,
    grantor: AccountId,
    new: &BTreeMap<ContactId, WrappedKey>,
) -> Result<()> {
    for KeyedContact { id, .. } in keyed_contacts(change, grantor)? {
        let key = new.get(&id).ok_or_else(|| missing_from_rotation("emergency contact", id))?;
        // The contact's own account may be recovered meanwhile, which takes the key away.
        let sql = "UPDATE emergency_contacts SET wrapped_key = $2 WHERE id = $1 AND wrapped_key IS NOT NULL";
        change.execute(sql, params![id, key])?;
    }
    Ok(())
}
