//! What an operator sees of organisations, and deleting one.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_db::{FromRow, params, select};

use super::Operator;
use super::reports::PageSize;
use crate::base::error::Result;
use crate::base::ids::{AccountId, OrganizationId};
use crate::base::time::Timestamp;
use crate::identity::access::{CONFIRMED, audience};
use crate::runtime::handle::Core;
use crate::subjects::organizations::Organization;
use crate::workflows::deletion;

#[derive(Serialize, Deserialize, JsonSchema, FromRow)]
#[serde(rename_all = "PascalCase")]
#[row(from = "organizations")]
pub struct OrganizationSummary {
    pub id: OrganizationId,
    pub name: String,
    pub created_at: Timestamp,
    /// Those who are confirmed and not revoked.
    #[column("(SELECT count(*) FROM members WHERE organization_id = organizations.id AND {CONFIRMED})")]
    pub members: u64,
    #[column("(SELECT count(*) FROM collections WHERE organization_id = organizations.id)")]
    pub collections: u64,
    #[column("(SELECT count(*) FROM items WHERE organization_id = organizations.id)")]
    pub items: u64,
    /// The address of the account whose storage quota it uses. Null if it has a quota of its own.
    #[column("(SELECT email FROM accounts WHERE accounts.id = charged_to)")]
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
        let sql = select!(OrganizationSummary, "WHERE id > $1 ORDER BY id LIMIT $2");
        let after = after.map(|id| id.to_string()).unwrap_or_default();
        self.inspect(operator, "organization.list", move |db| {
            let mut organizations = db.all(sql, params![after, size.rows_to_fetch()])?;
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
            deletion::delete_organization(change, id)
        })
        .await
    }
}
