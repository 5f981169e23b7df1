//! A user, as Vaultwarden describes one. The tools demand the fields for keys but use none, so those are empty.

use serde::{Serialize, Serializer, ser};
use strongroom_core::Config;
use strongroom_core::base::ids::{AccountId, MemberId, OrganizationId};
use strongroom_core::base::text::Email;
use strongroom_core::base::time::Timestamp;
use strongroom_core::services::operator::{ConfirmedMembership, User};

const USER_REGISTERED: u8 = 0;
const USER_INVITED: u8 = 1;
const MEMBER_CONFIRMED: u8 = 2;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct UserReply {
    object: &'static str,
    id: AccountId,
    #[serde(rename = "_status")]
    status: u8,
    name: String,
    email: Email,
    email_verified: bool,
    user_enabled: bool,
    two_factor_enabled: bool,
    force_password_reset: bool,
    avatar_color: Option<String>,
    creation_date: Timestamp,
    created_at: ReadableTime,
    last_active: Option<ReadableTime>,
    organizations: Vec<OrganizationReply>,
    providers: [(); 0],
    provider_organizations: [(); 0],
    culture: &'static str,
    premium: bool,
    premium_from_organization: bool,
    uses_key_connector: bool,
    key: &'static str,
    private_key: (),
    account_keys: (),
    security_stamp: &'static str,
}

impl UserReply {
    pub(crate) fn new(user: User, config: &Config) -> Self {
        Self {
            object: "profile",
            id: user.id,
            status: if user.is_invitee { USER_INVITED } else { USER_REGISTERED },
            name: user.name.unwrap_or_else(|| user.email.to_string()),
            email: user.email,
            email_verified: user.email_verified || !config.mail,
            user_enabled: !user.disabled,
            two_factor_enabled: user.has_second_factor,
            force_password_reset: user.must_change_password,
            avatar_color: user.avatar_color,
            creation_date: user.created_at,
            created_at: ReadableTime(user.created_at),
            last_active: user.last_active_at.map(ReadableTime),
            organizations: user.memberships.into_iter().map(OrganizationReply::from).collect(),
            providers: [],
            provider_organizations: [],
            culture: "en-US",
            premium: true,
            premium_from_organization: false,
            uses_key_connector: false,
            key: "",
            private_key: (),
            account_keys: (),
            security_stamp: "",
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct OrganizationReply {
    object: &'static str,
    id: OrganizationId,
    name: String,
    organization_user_id: MemberId,
    status: u8,
    #[serde(rename = "type")]
    role: u8,
    reset_password_enrolled: bool,
    key: (),
    enabled: bool,
    self_host: bool,
    sso_bound: bool,
    use_2fa: bool,
    use_api: bool,
    use_directory: bool,
    use_events: bool,
    use_groups: bool,
    use_policies: bool,
    use_reset_password: bool,
    use_sso: bool,
    use_totp: bool,
}

impl From<ConfirmedMembership> for OrganizationReply {
    fn from(membership: ConfirmedMembership) -> Self {
        Self {
            object: "profileOrganization",
            id: membership.organization_id,
            name: membership.organization_name,
            organization_user_id: membership.id,
            status: MEMBER_CONFIRMED,
            role: membership.role as u8,
            reset_password_enrolled: membership.enrolled_in_recovery,
            key: (),
            enabled: true,
            self_host: true,
            sso_bound: false,
            use_2fa: true,
            use_api: true,
            use_directory: true,
            use_events: true,
            use_groups: true,
            use_policies: true,
            use_reset_password: true,
            use_sso: false,
            use_totp: true,
        }
    }
}

/// Such as `2026-08-20 14:03:56 +00:00`.
struct ReadableTime(Timestamp);

impl Serialize for ReadableTime {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let instant = jiff::Timestamp::from_second(self.0.seconds()).map_err(ser::Error::custom)?;
        serializer.collect_str(&instant.strftime("%Y-%m-%d %H:%M:%S +00:00"))
    }
}
