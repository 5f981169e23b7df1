//! What an operator sees of organisations, and deleting one.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Operator, PageSize};
use crate::Core;
use crate::access::{CONFIRMED, audience};
use crate::db::params;
use crate::error::Result;
use crate::ids::{AccountId, OrganizationId};
use crate::organizations::{self, Organization};
use crate::time::Timestamp;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct OrganizationSummary {
    pub id: OrganizationId,
    pub name: String,
    pub created_at: Timestamp,
    /// Those who are confirmed and not revoked.
    pub members: u64,
    pub collections: u64,
    pub items: u64,
    /// The address of the account whose storage quota it uses. Null if it has a quota of its own.
    pub charged_to: Option<String>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct OrganizationPage {
    pub organizations: Vec<OrganizationSummary>,
    /// Pass it as `After` for the next page. Null on the last.
    pub next: Option<OrganizationId>,
}

/// The accounts that are confirmed and not revoked.
// It must stay the only field: the Go client fails on one of any other kind.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct MemberIds {
    pub members: Vec<AccountId>,
}

impl Core {
    pub async fn list_organizations(
        &self,
        operator: &Operator,
        after: Option<OrganizationId>,
        size: PageSize,
    ) -> Result<OrganizationPage> {
        let sql = format!(
            "SELECT id, name, created_at,
                    (SELECT count(*) FROM members WHERE organization_id = organizations.id AND {CONFIRMED}),
                    (SELECT count(*) FROM collections WHERE organization_id = organizations.id),
                    (SELECT count(*) FROM items WHERE organization_id = organizations.id),
                    (SELECT email FROM accounts WHERE accounts.id = charged_to)
             FROM organizations WHERE id > $1 ORDER BY id LIMIT $2"
        );
        let after = after.map(|id| id.to_string()).unwrap_or_default();
        self.inspect(operator, "organization.list", move |db| {
            let mut organizations = db.all(&sql, params![after, size.rows_to_fetch()], |row| {
                let (id, name, created_at) = (row.next()?, row.next()?, row.next()?);
                Ok(OrganizationSummary {
                    id,
                    name,
                    created_at,
                    members: row.next()?,
                    collections: row.next()?,
                    items: row.next()?,
                    charged_to: row.next()?,
                })
            })?;
            Ok(OrganizationPage { next: size.trim(&mut organizations).map(|last| last.id), organizations })
        })
        .await
    }

    pub async fn list_organization_members(&self, operator: &Operator, id: OrganizationId) -> Result<MemberIds> {
        self.inspect(operator, "organization.members", move |db| {
            Ok(MemberIds { members: audience::of_organization(db, Organization::load(db, id)?.id)? })
        })
        .await
    }

    pub async fn delete_organization(&self, operator: &Operator, id: OrganizationId) -> Result<()> {
        self.operate(operator, "organization.delete", Some(id.to_string()), move |change| {
            change.lock_organizations(&[id].into())?;
            organizations::delete_organization(change, id)
        })
        .await
    }
}
