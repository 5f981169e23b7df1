//! Policies.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;
use strongroom_core::base::ids::{OrganizationId, PolicyId};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::organizations::{MemberInvitation, Policy, PolicyKind};
use strongroom_json::Node;

use super::InOrganization;
use crate::http::client::Client;
use crate::http::constants::constants;
use crate::http::{Anyone, ApiError, Body, GET, Json, List, PUT, Path, Query, Result, Routes, User};

type OnePolicy = Path<(OrganizationId, PolicyKind)>;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/organizations/{org}/policies", list);
    routes.on(&[GET], "/api/organizations/{org}/policies/token", for_invitee);
    routes.on(&[GET], "/api/organizations/{org}/policies/master-password", |user: User, Path(id): InOrganization| {
        show(user, Path((id, PolicyKind::MASTER_PASSWORD)))
    });
    routes.on(&[GET], "/api/organizations/{org}/policies/{policy}", show);
    routes.on(&[PUT], "/api/organizations/{org}/policies/{policy}", save);
    routes.on(&[PUT], "/api/organizations/{org}/policies/{policy}/vnext", save);
}

// Those that the web vault can set. A reply may hold others, which another client has set.
constants! {
    PolicyType {
        TwoStepLogin = PolicyKind::TWO_STEP_LOGIN,
        MasterPassword = PolicyKind::MASTER_PASSWORD,
        Generator = PolicyKind::GENERATOR,
        SingleOrganization = PolicyKind::SINGLE_ORGANIZATION,
        DataOwnership = PolicyKind::DATA_OWNERSHIP,
        NoSends = PolicyKind::NO_SENDS,
        SendOptions = PolicyKind::SEND_OPTIONS,
        AccountRecovery = PolicyKind::ACCOUNT_RECOVERY,
        NoPersonalExport = 10,
        NoPinUnlock = 14,
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "policy")]
#[schemars(rename = "Policy")]
pub(crate) struct PolicyReply {
    /// These two are null for a policy that has never been set.
    id: Option<PolicyId>,
    revision_date: Option<Timestamp>,
    organization_id: OrganizationId,
    #[schemars(with = "u8")]
    r#type: PolicyKind,
    enabled: bool,
    #[serde(flatten)]
    #[schemars(!flatten, with = "Option<serde_json::Map<String, serde_json::Value>>")]
    data: PolicyData,
}

/// The keys inside are never respelt. For a legacy client, the capital is what tells the respelling so.
#[derive(Serialize)]
enum PolicyData {
    #[serde(rename = "data")]
    Modern(Option<Box<RawValue>>),
    #[serde(rename = "Data")]
    Legacy(Option<Box<RawValue>>),
}

impl PolicyReply {
    fn new(policy: Policy, client: Client) -> Self {
        Self {
            id: Some(policy.id),
            revision_date: Some(policy.revised_at),
            organization_id: policy.organization,
            r#type: policy.kind,
            enabled: policy.enabled,
            data: if client.is_legacy { PolicyData::Legacy(policy.data) } else { PolicyData::Modern(policy.data) },
        }
    }

    pub(crate) fn all(policies: Vec<Policy>, client: Client) -> Vec<Self> {
        policies.into_iter().map(|policy| Self::new(policy, client)).collect()
    }
}

async fn list(user: User, Path(id): InOrganization) -> Result<Json<List<PolicyReply>>> {
    Ok(List::of(PolicyReply::all(user.core.policies(&user.caller, id).await?, user.client)))
}

async fn for_invitee(anyone: Anyone, Path(id): InOrganization, query: Query) -> Result<Json<List<PolicyReply>>> {
    let invitation = MemberInvitation { member: query.id("organizationUserId")?, token: query.required("token")? };
    let policies = anyone.core.policies_for_invitee(id, query.required("email")?, invitation).await?;
    Ok(List::of(PolicyReply::all(policies, anyone.client)))
}

async fn show(user: User, Path((id, kind)): OnePolicy) -> Result<Json<PolicyReply>> {
    let found = user.core.policies(&user.caller, id).await?.into_iter().find(|policy| policy.kind == kind);
    let unset = PolicyReply {
        id: None,
        revision_date: None,
        organization_id: id,
        r#type: kind,
        enabled: false,
        data: PolicyData::Modern(None),
    };
    Ok(Json(found.map_or(unset, |policy| PolicyReply::new(policy, user.client))))
}

/// Newer clients wrap the policy in an object.
async fn save(user: User, Path(id): OnePolicy, body: Body) -> Result<Json<PolicyReply>> {
    let mut outer = body.object()?;
    let mut policy = outer.take_with("policy", Node::object)?.unwrap_or(outer);
    if policy.optional::<PolicyKind>("type")?.is_some_and(|stated| stated != id.1) {
        return Err(ApiError::invalid("type", "is not the policy that the path names"));
    }
    let (enabled, data) = (policy.required("enabled")?, policy.take_with("data", Ok)?);
    Ok(Json(PolicyReply::new(user.core.set_policy(&user.caller, id, enabled, data).await?, user.client)))
}
