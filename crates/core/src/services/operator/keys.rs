//! The tenant that a server is, and its two admin keys.

use std::str::FromStr;

use strongroom_crypto::{AdminKey, random};
use strongroom_db::{params, select, sql};

use super::Operator;
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Result};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::keys::{InstanceKeys, KeySlot, Sealed};

/// A letter and then seven to nine letters or digits, which is all that clients accept.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TenantId(String);

impl TenantId {
    fn generate() -> Self {
        Self(format!("s{}", random::alphanumeric(9).to_ascii_lowercase()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The `UserId` that clients derive from it, whatever host they call.
    pub fn admin_user(&self) -> String {
        format!("admin@{}.tresorit.io", self.0)
    }
}

impl FromStr for TenantId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let well_formed = (8..=10).contains(&text.len())
            && text.starts_with(|first: char| first.is_ascii_lowercase())
            && text.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit());
        well_formed
            .then(|| Self(text.to_owned()))
            .ok_or("must be the tenant id that `strongroom admin-key show` prints")
    }
}

pub struct AdminKeys {
    pub tenant: TenantId,
    pub primary: AdminKey,
    pub secondary: AdminKey,
}

impl AdminKeys {
    pub(super) fn load(core: &Core, db: &Reader) -> Result<Option<Self>> {
        let open = |slot, sealed: Vec<u8>| core.keys().open(Sealed::AdminKey(slot), &sealed).map(AdminKey::from_bytes);
        let sql = select!({ tenant_id: String, sealed_primary: Vec<u8>, sealed_secondary: Vec<u8> }, "FROM admin_keys");
        let Some(stored) = db.optional(sql, &[])? else { return Ok(None) };
        Ok(Some(Self {
            tenant: TenantId(stored.tenant_id),
            primary: open(KeySlot::Primary, stored.sealed_primary)?,
            secondary: open(KeySlot::Secondary, stored.sealed_secondary)?,
        }))
    }

    fn load_or_create(change: &Change<'_>) -> Result<Self> {
        let core = change.core;
        let (primary, secondary) = (seal_new_key(core, KeySlot::Primary)?, seal_new_key(core, KeySlot::Secondary)?);
        change.execute(
            sql!(
                "INSERT INTO admin_keys (singleton, tenant_id, sealed_primary, sealed_secondary)
                 VALUES (1, $1, $2, $3) ON CONFLICT (singleton) DO NOTHING"
            ),
            params![TenantId::generate().0, primary, secondary],
        )?;
        Self::load(core, change)?.ok_or(Error::NotFound(Entity::AdminKey))
    }
}

fn seal_new_key(core: &Core, slot: KeySlot) -> Result<Vec<u8>> {
    core.keys().seal(Sealed::AdminKey(slot), AdminKey::generate().as_bytes())
}

pub(super) fn reseal(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let Some(keys) = AdminKeys::load(change.core, change)? else { return Ok(0) };
    let primary = new.seal(Sealed::AdminKey(KeySlot::Primary), keys.primary.as_bytes())?;
    let secondary = new.seal(Sealed::AdminKey(KeySlot::Secondary), keys.secondary.as_bytes())?;
    let sql = sql!("UPDATE admin_keys SET sealed_primary = $1, sealed_secondary = $2");
    change.execute(sql, params![primary, secondary]).map(|_| 2)
}

impl Core {
    pub async fn admin_keys(&self, operator: &Operator) -> Result<AdminKeys> {
        self.operate(operator, "admin-key.show", None, AdminKeys::load_or_create).await
    }

    /// The old key stops working on every node at once, since each request reads the keys afresh.
    pub async fn rotate_admin_key(&self, operator: &Operator, slot: KeySlot) -> Result<AdminKeys> {
        self.operate(operator, "admin-key.rotate", Some(slot.name().to_owned()), move |change| {
            let sql = match slot {
                KeySlot::Primary => sql!("UPDATE admin_keys SET sealed_primary = $1"),
                KeySlot::Secondary => sql!("UPDATE admin_keys SET sealed_secondary = $1"),
            };
            change.execute(sql, params![seal_new_key(change.core, slot)?])?;
            AdminKeys::load_or_create(change)
        })
        .await
    }
}
