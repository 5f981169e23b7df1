//! A member, in the three sizes that replies have.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::base::ids::{AccountId, CollectionId, GroupId, MemberId};
use strongroom_core::base::text::{Email, Name};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::organizations::{ExternalId, Member, Stage};

use super::rights::{GrantReply, PermissionFlags, Role, grant_replies};
use crate::http::Unsupported;
use crate::http::constants::constants;

const REVOKED: i8 = -1;

constants! {
    MemberStatus {
        Revoked = REVOKED,
        Invited = Stage::Invited as i8,
        Accepted = Stage::Accepted as i8,
        Confirmed = Stage::Confirmed as i8,
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct MemberIdentity {
    id: MemberId,
    user_id: Option<AccountId>,
    email: Email,
    #[schemars(with = "Role")]
    r#type: u8,
    #[schemars(with = "MemberStatus")]
    status: i8,
    /// They have been given every collection in person. It is false for an admin, or a tool that demoted one by sending
    /// this back would give it.
    access_all: bool,
}

impl From<&Member> for MemberIdentity {
    fn from(member: &Member) -> Self {
        let status = if member.revoked { REVOKED } else { member.stage as i8 };

        Self {
            id: member.id,
            user_id: member.account,
            email: member.email.clone(),
            r#type: member.role as u8,
            status,
            access_all: member.access_all,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "organizationUserUserMiniDetails")]
#[schemars(rename = "MemberSummary")]
pub(crate) struct MemberSummaryReply {
    #[serde(flatten)]
    identity: MemberIdentity,
    name: Option<Name>,
}

impl From<Member> for MemberSummaryReply {
    fn from(member: Member) -> Self {
        Self { identity: (&member).into(), name: member.name }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct MemberFields {
    #[serde(flatten)]
    identity: MemberIdentity,
    external_id: Option<ExternalId>,
    permissions: PermissionFlags,
    collections: Vec<GrantReply<CollectionId>>,
    groups: BTreeSet<GroupId>,
    two_factor_enabled: bool,
    reset_password_enrolled: bool,
    has_master_password: bool,
    /// Our own addition: confirmed, but given nothing until they agree.
    withheld: bool,
    creation_date: Timestamp,
    #[serde(flatten)]
    unsupported: Unsupported,
}

impl From<Member> for MemberFields {
    fn from(member: Member) -> Self {
        let off = &["accessPam", "accessSecretsManager", "claimedByOrganization", "usesKeyConnector"];
        Self {
            identity: (&member).into(),
            external_id: member.external_id,
            permissions: PermissionFlags(member.permissions),
            collections: grant_replies(member.grants),
            groups: member.groups,
            two_factor_enabled: member.has_second_factor,
            reset_password_enrolled: member.enrolled_in_recovery,
            has_master_password: member.account.is_some(),
            withheld: member.withheld,
            creation_date: member.created_at,
            unsupported: Unsupported { null: &[], off },
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationUserUserDetails")]
#[schemars(rename = "Member")]
pub(crate) struct ListedMemberReply {
    name: Option<Name>,
    avatar_color: Option<String>,
    /// Our own addition: their account was added without being asked, and has not agreed since.
    awaits_consent: bool,
    #[serde(flatten)]
    common: MemberFields,
    #[serde(flatten)]
    unsupported: Unsupported,
}

impl From<Member> for ListedMemberReply {
    fn from(mut member: Member) -> Self {
        Self {
            name: member.name.take(),
            avatar_color: member.avatar_color.take(),
            awaits_consent: member.account.is_some() && !member.consented,
            common: member.into(),
            unsupported: Unsupported { null: &["revocationReason"], off: &["ssoBound"] },
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "organizationUserDetails")]
#[schemars(rename = "MemberDetails")]
pub(crate) struct MemberDetailsReply {
    #[serde(flatten)]
    common: MemberFields,
    #[serde(flatten)]
    unsupported: Unsupported,
}

impl From<Member> for MemberDetailsReply {
    fn from(member: Member) -> Self {
        Self { common: member.into(), unsupported: Unsupported::null(&["ssoExternalId"]) }
    }
}
