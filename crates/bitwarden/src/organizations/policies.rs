//! Policies.

use axum::response::{IntoResponse, Response};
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
    routes.on(&[GET], "/api/organizations/{org}/policies/master-password", master_password);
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
    id: PolicyId,
    revision_date: Timestamp,
    organization_id: OrganizationId,
    #[schemars(with = "u8")]
    r#type: PolicyKind,
    enabled: bool,
    #[serde(flatten)]
    #[schemars(!flatten, with = "Option<serde_json::Map<String, serde_json::Value>>")]
    data: PolicyData,
}

/// A policy as an administrator sees it, which may never have been set.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "policy")]
#[schemars(rename = "PolicyStatus")]
pub(crate) struct PolicyStatusReply {
    /// Our own addition, by which the web vault names the policies in the event log.
    id: Option<PolicyId>,
    organization_id: OrganizationId,
    #[schemars(with = "u8")]
    r#type: PolicyKind,
    enabled: bool,
    can_toggle_state: bool,
    #[serde(flatten)]
    #[schemars(!flatten, with = "serde_json::Map<String, serde_json::Value>")]
    data: PolicyData,
}

impl PolicyStatusReply {
    fn new((organization_id, kind): (OrganizationId, PolicyKind), set: Option<Policy>, client: Client) -> Result<Self> {
        let (id, enabled, data) =
            set.map_or((None, false, None), |policy| (Some(policy.id), policy.enabled, policy.data));
        let data = data.map_or_else(|| RawValue::from_string("{}".to_owned()), Ok)?;
        let data = PolicyData::new(Some(data), client);
        Ok(Self { id, organization_id, r#type: kind, enabled, can_toggle_state: true, data })
    }
}

/// The keys inside are never respelt. For a legacy client, the capital is what tells the respelling so.
#[derive(Serialize)]
enum PolicyData {
    #[serde(rename = "data")]
    Modern(Option<Box<RawValue>>),
    #[serde(rename = "Data")]
    Legacy(Option<Box<RawValue>>),
}

impl PolicyData {
    fn new(data: Option<Box<RawValue>>, client: Client) -> Self {
        if client.is_legacy { Self::Legacy(data) } else { Self::Modern(data) }
    }
}

impl PolicyReply {
    fn new(policy: Policy, client: Client) -> Self {
        Self {
            id: policy.id,
            revision_date: policy.revised_at,
            organization_id: policy.organization,
            r#type: policy.kind,
            enabled: policy.enabled,
            data: PolicyData::new(policy.data, client),
        }
    }

    pub(crate) fn all(policies: Vec<Policy>, client: Client) -> Vec<Self> {
        let known = policies.into_iter().filter(|policy| client.knows_policy(policy.kind));
        known.map(|policy| Self::new(policy, client)).collect()
    }
}

async fn list(user: User, Path(id): InOrganization) -> Result<Json<List<PolicyStatusReply>>> {
    let policies = user.core.policies(&user.caller, id).await?.into_iter();
    let statuses = policies.map(|policy| PolicyStatusReply::new((id, policy.kind), Some(policy), user.client));
    Ok(List::of(statuses.collect::<Result<Vec<_>>>()?))
}

async fn for_invitee(anyone: Anyone, Path(id): InOrganization, query: Query) -> Result<Json<List<PolicyReply>>> {
    let invitation = MemberInvitation { member: query.id("organizationUserId")?, token: query.required("token")? };
    let policies = anyone.core.policies_for_invitee(id, query.required("email")?, invitation).await?;
    Ok(List::of(PolicyReply::all(policies, anyone.client)))
}

async fn find(user: &User, (id, kind): (OrganizationId, PolicyKind)) -> Result<Option<Policy>> {
    Ok(user.core.policies(&user.caller, id).await?.into_iter().find(|policy| policy.kind == kind))
}

async fn show(user: User, Path(id): OnePolicy) -> Result<Json<PolicyStatusReply>> {
    PolicyStatusReply::new(id, find(&user, id).await?, user.client).map(Json)
}

async fn master_password(user: User, Path(organization): InOrganization) -> Result<Response> {
    let id = (organization, PolicyKind::MASTER_PASSWORD);
    Ok(match find(&user, id).await? {
        Some(policy) => Json(PolicyReply::new(policy, user.client)).into_response(),
        None => Json(PolicyStatusReply::new(id, None, user.client)?).into_response(),
    })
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
