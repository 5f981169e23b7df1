//! Every write to the `organizations` table.

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{ToRow, ToSql, params, sql};

use crate::base::db::Writer;
use crate::base::error::{Entity, Result};
use crate::base::ids::{AccountId, OrganizationId};
use crate::base::key_material::{KeyPair, PublicKey};
use crate::base::text::{Email, OrganizationName};
use crate::base::time::Timestamp;
use crate::identity::access::{CONFIRMED, CollectionRules, Role};
use crate::runtime::change::Change;
use crate::runtime::keys::{InstanceKeys, Sealed};

#[derive(ToRow)]
#[row(into = "organizations")]
pub(crate) struct OrganizationRow<'a> {
    pub(crate) id: OrganizationId,
    pub(crate) created_at: Timestamp,
    pub(crate) name: &'a OrganizationName,
    pub(crate) billing_email: Option<&'a Email>,
    pub(crate) public_key: Option<&'a PublicKey>,
    pub(crate) private_key: Option<&'a str>,
    pub(crate) charged_to: Option<AccountId>,
}

/// Every other row of the organisation goes with it, by its foreign key. Its files and its members' notices do not.
pub(crate) fn delete_row(change: &Change<'_>, id: OrganizationId) -> Result<()> {
    change.update(Entity::Organization, sql!("DELETE FROM organizations WHERE id = $1"), params![id])
}

/// `None` leaves that part as it is.
pub(super) fn set_details(
    db: &Writer,
    id: OrganizationId,
    name: Option<&OrganizationName>,
    billing_email: Option<&Email>,
) -> Result<()> {
    let sql = sql!(
        "UPDATE organizations SET name = coalesce($2, name), billing_email = coalesce($3, billing_email) WHERE id = $1"
    );
    db.execute(sql, params![id, name, billing_email]).map(drop)
}

pub(super) fn set_rules(db: &Writer, id: OrganizationId, rules: CollectionRules) -> Result<()> {
    let mut params = vec![id.to_sql()];
    rules.to_row(&mut params);
    let sql = sql!("UPDATE organizations SET {} WHERE id = $1", strongroom_db::assignments::<CollectionRules>(2));
    db.execute(sql, &params).map(drop)
}

/// Returns false if it has one already.
pub(super) fn set_key_pair(db: &Writer, id: OrganizationId, pair: &KeyPair) -> Result<bool> {
    let sql = sql!("UPDATE organizations SET public_key = $2, private_key = $3 WHERE id = $1 AND public_key IS NULL");
    Ok(db.execute(sql, params![id, pair.public_key, pair.private_key])? == 1)
}

pub(crate) fn set_api_key(db: &Writer, keys: &InstanceKeys, id: OrganizationId, key: &SecretString) -> Result<()> {
    let sealed = keys.seal(Sealed::OrganizationApiKey(id), key.expose_secret().as_bytes())?;
    db.execute(sql!("UPDATE organizations SET sealed_api_key = $2 WHERE id = $1"), params![id, sealed]).map(drop)
}

/// Says whether that changed anything.
pub(crate) fn set_allows_automation(db: &Writer, id: OrganizationId, allowed: bool) -> Result<bool> {
    let sql = sql!("UPDATE organizations SET allows_automation = $2 WHERE id = $1 AND allows_automation <> $2");
    Ok(db.execute(sql, params![id, allowed])? == 1)
}

pub(crate) fn add_item_bytes(db: &Writer, id: OrganizationId, bytes: i64) -> Result<()> {
    db.execute(sql!("UPDATE organizations SET item_bytes = item_bytes + $2 WHERE id = $1"), params![id, bytes])
        .map(drop)
}

/// Unless the account that it is charged to is still one of its confirmed owners.
pub(super) fn charge_to(db: &Writer, id: OrganizationId, owner: AccountId) -> Result<()> {
    let sql = sql!(
        "UPDATE organizations SET charged_to = $2 WHERE id = $1 AND charged_to <> $2 AND NOT EXISTS (
         SELECT 1 FROM members WHERE organization_id = $1 AND account_id = charged_to AND role = $3 AND {CONFIRMED})"
    );
    db.execute(sql, params![id, owner, Role::Owner]).map(drop)
}
