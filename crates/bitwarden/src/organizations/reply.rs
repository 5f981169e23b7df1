//! An organisation as its owner sees it, and as a member's profile lists it.

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::base::ids::{AccountId, MemberId, OrganizationId};
use strongroom_core::base::text::{Email, OrganizationName, WrappedKey};
use strongroom_core::subjects::organizations::{Membership, Organization, Stage};

use super::rights::{PermissionFlags, Role};

const ENTERPRISE_TIER: u8 = 3;

/// Clients hide what an organisation's plan lacks, so this says what the server has.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct OrganizationFields {
    id: OrganizationId,
    name: OrganizationName,
    enabled: bool,
    has_public_and_private_keys: bool,
    allow_admin_access_to_all_collection_items: bool,
    limit_collection_creation: bool,
    limit_collection_deletion: bool,
    limit_item_deletion: bool,
    product_tier_type: u8,
    max_storage_gb: i16,
    self_host: bool,
    users_get_premium: bool,
    use_password_manager: bool,
    use_policies: bool,
    use_groups: bool,
    use_directory: bool,
    use_events: bool,
    use_totp: bool,
    use_api: bool,
    use_reset_password: bool,
    use_custom_permissions: bool,
    /// Duo for a whole organisation.
    use2fa: bool,
    use_sso: bool,
    use_key_connector: bool,
    use_scim: bool,
    use_secrets_manager: bool,
}

impl From<&Organization> for OrganizationFields {
    fn from(organization: &Organization) -> Self {
        let rules = organization.rules;
        Self {
            id: organization.id,
            name: organization.name.clone(),
            enabled: true,
            has_public_and_private_keys: organization.key_pair.is_some(),
            allow_admin_access_to_all_collection_items: rules.admins_reach_all,
            limit_collection_creation: rules.limit_collection_creation,
            limit_collection_deletion: rules.limit_collection_deletion,
            limit_item_deletion: rules.limit_item_deletion,
            product_tier_type: ENTERPRISE_TIER,
            max_storage_gb: i16::MAX,
            self_host: true,
            users_get_premium: true,
            use_password_manager: true,
            use_policies: true,
            use_groups: true,
            use_directory: true,
            use_events: true,
            use_totp: true,
            use_api: true,
            use_reset_password: true,
            use_custom_permissions: true,
            use2fa: false,
            use_sso: false,
            use_key_connector: false,
            use_scim: false,
            use_secrets_manager: false,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organization")]
#[schemars(rename = "Organization")]
pub(crate) struct OrganizationReply {
    #[serde(flatten)]
    common: OrganizationFields,
    billing_email: Option<Email>,
}

impl From<Organization> for OrganizationReply {
    fn from(organization: Organization) -> Self {
        Self { common: (&organization).into(), billing_email: organization.billing_email }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "profileOrganization")]
#[schemars(rename = "Membership")]
pub(crate) struct MembershipReply<'a> {
    #[serde(flatten)]
    common: OrganizationFields,
    user_id: AccountId,
    organization_user_id: MemberId,
    key: &'a WrappedKey,
    status: u8,
    #[schemars(with = "Role")]
    r#type: u8,
    permissions: PermissionFlags,
    reset_password_enrolled: bool,
    key_connector_enabled: bool,
    sso_bound: bool,
    access_secrets_manager: bool,
}

impl<'a> MembershipReply<'a> {
    pub(crate) fn new(user_id: AccountId, membership: &'a Membership) -> Self {
        Self {
            common: (&membership.organization).into(),
            user_id,
            organization_user_id: membership.member,
            key: &membership.key,
            status: Stage::Confirmed as u8,
            r#type: membership.role as u8,
            permissions: PermissionFlags(membership.permissions),
            reset_password_enrolled: membership.enrolled_in_recovery,
            key_connector_enabled: false,
            sso_bound: false,
            access_secrets_manager: false,
        }
    }
}
