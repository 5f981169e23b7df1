//! Agreeing to a membership that began without the account's doing. Only our web vault knows these routes.

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::base::ids::OrganizationId;
use strongroom_core::base::text::{Email, OrganizationName};
use strongroom_core::subjects::organizations::{ConsentRequest, PolicyKind};

use super::InOrganization;
use super::rights::Role;
use crate::http::{DELETE, GET, Json, List, POST, Path, Result, Routes, User};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/accounts/consent-requests", list);
    routes.on(&[POST], "/api/organizations/{org}/consent", give);
    routes.on(&[DELETE], "/api/organizations/{org}/consent", refuse);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "consentRequest")]
#[schemars(rename = "ConsentRequest")]
pub(crate) struct ConsentRequestReply {
    organization_id: OrganizationId,
    organization_name: OrganizationName,
    owners: Vec<Email>,
    #[schemars(with = "Role")]
    r#type: u8,
    confirmed: bool,
    withheld: bool,
    /// The types of those that are on.
    #[schemars(with = "Vec<u8>")]
    policies: Vec<PolicyKind>,
}

impl From<ConsentRequest> for ConsentRequestReply {
    fn from(request: ConsentRequest) -> Self {
        Self {
            organization_id: request.organization,
            organization_name: request.name,
            owners: request.owners,
            r#type: request.role as u8,
            confirmed: request.is_confirmed,
            withheld: request.withheld,
            policies: request.policies,
        }
    }
}

async fn list(user: User) -> Result<Json<List<ConsentRequestReply>>> {
    Ok(List::of(user.core.consent_requests(&user.caller).await?))
}

async fn give(user: User, Path(id): InOrganization) -> Result<()> {
    Ok(user.core.give_consent(&user.interactive()?, id).await?)
}

async fn refuse(user: User, Path(id): InOrganization) -> Result<()> {
    Ok(user.core.refuse_consent(&user.interactive()?, id).await?)
}
