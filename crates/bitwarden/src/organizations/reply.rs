//! An organisation as its owner sees it, and as a member's profile lists it.

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::base::ids::{AccountId, MemberId, OrganizationId};
use strongroom_core::base::text::{OrganizationName, WrappedKey};
use strongroom_core::subjects::organizations::{Membership, Organization, Stage};

use super::rights::{PermissionFlags, Role};
use crate::http::Unsupported;

const ENTERPRISE_TIER: u8 = 3;
const CUSTOM_PLAN: u8 = 6;

#[rustfmt::skip]
const UNSUPPORTED_FEATURES: Unsupported = Unsupported {
    null: &["seats", "maxCollections"],
    off: &[
        "use2fa", "useAdminSponsoredFamilies", "useAutomaticUserConfirmation", "useInviteLinks", "useKeyConnector",
        "useMyItems", "useOrganizationDomains", "usePam", "usePhishingBlocker", "useRiskInsights", "useScim",
        "useSecretsManager", "useSso",
    ],
};

#[rustfmt::skip]
const BILLING: Unsupported = Unsupported::null(&[
    "businessName", "businessAddress1", "businessAddress2", "businessAddress3", "businessCountry", "businessTaxNumber",
    "plan", "secretsManagerPlan", "maxAutoscaleSeats", "smSeats", "smServiceAccounts", "maxAutoscaleSmSeats",
    "maxAutoscaleSmServiceAccounts",
]);

#[rustfmt::skip]
const UNSUPPORTED_MEMBERSHIP: Unsupported = Unsupported {
    null: &[
        "familySponsorshipFriendlyName", "familySponsorshipLastSyncDate", "familySponsorshipToDelete",
        "familySponsorshipValidUntil", "identifier", "keyConnectorUrl", "providerId", "providerName", "providerType",
        "ssoMemberDecryptionType",
    ],
    off: &[
        "accessPam", "accessSecretsManager", "familySponsorshipAvailable", "isAdminInitiated", "keyConnectorEnabled",
        "ssoBound", "ssoEnabled", "userIsClaimedByOrganization",
    ],
};

/// Clients hide what an organisation's plan lacks, so this says what the server has.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct OrganizationFields {
    id: OrganizationId,
    name: OrganizationName,
    has_public_and_private_keys: bool,
    allow_admin_access_to_all_collection_items: bool,
    limit_collection_creation: bool,
    limit_collection_deletion: bool,
    limit_item_deletion: bool,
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
    #[serde(flatten)]
    unsupported: Unsupported,
}

impl From<&Organization> for OrganizationFields {
    fn from(organization: &Organization) -> Self {
        let rules = organization.rules;
        Self {
            id: organization.id,
            name: organization.name.clone(),
            has_public_and_private_keys: organization.key_pair.is_some(),
            allow_admin_access_to_all_collection_items: rules.admins_reach_all,
            limit_collection_creation: rules.limit_collection_creation,
            limit_collection_deletion: rules.limit_collection_deletion,
            limit_item_deletion: rules.limit_item_deletion,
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
            unsupported: UNSUPPORTED_FEATURES,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organization")]
#[schemars(rename = "Organization")]
pub(crate) struct OrganizationReply {
    #[serde(flatten)]
    common: OrganizationFields,
    /// Empty if there is none, since python-vaultwarden refuses null.
    billing_email: String,
    plan_type: u8,
    use_disable_sm_ads_for_users: bool,
    #[serde(flatten)]
    billing: Unsupported,
}

impl From<Organization> for OrganizationReply {
    fn from(organization: Organization) -> Self {
        Self {
            common: (&organization).into(),
            billing_email: organization.billing_email.map(|email| email.to_string()).unwrap_or_default(),
            plan_type: CUSTOM_PLAN,
            use_disable_sm_ads_for_users: true,
            billing: BILLING,
        }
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
    enabled: bool,
    product_tier_type: u8,
    use_activate_autofill_policy: bool,
    #[serde(rename = "useDisableSMAdsForUsers")]
    use_disable_sm_ads_for_users: bool,
    #[serde(flatten)]
    unsupported: Unsupported,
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
            enabled: true,
            product_tier_type: ENTERPRISE_TIER,
            use_activate_autofill_policy: true,
            use_disable_sm_ads_for_users: true,
            unsupported: UNSUPPORTED_MEMBERSHIP,
        }
    }
}
