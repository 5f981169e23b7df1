//! Every operation: its request, its reply, its route, and the core function behind it.
//!
//! A GET takes its request from the query, and a POST from a JSON body. Comments here go into the OpenAPI document.

use axum::http::Method;
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer, Serialize};
use strongroom_core::base::ids::{AccountId, OrganizationId};
use strongroom_core::base::text::Email;
use strongroom_core::base::time::Timestamp;
use strongroom_core::services::backup::{Backups, Summary};
use strongroom_core::services::operator::{
    AccountName, AccountPage, ApiKeyList, AuditCursor, AuditPage, InvitationPage, MemberIds, Operator,
    OrganizationPage, PageSize, Statistics,
};
use strongroom_core::subjects::application_keys::ApiKeyName;
use strongroom_core::{Core, Result};

pub trait Operation: Serialize + DeserializeOwned + JsonSchema + Send + Sync + 'static {
    const METHOD: Method;
    const PATH: &'static str;
    type Reply: Serialize + DeserializeOwned + JsonSchema + Send;

    fn perform(self, core: &Core, operator: &Operator) -> impl Future<Output = Result<Self::Reply>> + Send;
}

pub(crate) trait Visitor {
    fn visit<O: Operation>(&mut self, path: &'static str);
}

macro_rules! operations {
    ($(
        $method:ident $path:literal $(or $alias:literal)?,
        $request:ty => $reply:ty = |$it:pat_param, $core:ident, $operator:ident| $work:expr;
    )*) => {
        $(impl Operation for $request {
            const METHOD: Method = Method::$method;
            const PATH: &'static str = $path;
            type Reply = $reply;

            async fn perform(self, $core: &Core, $operator: &Operator) -> Result<$reply> {
                let $it = self;
                $work.await.map(Into::into)
            }
        })*

        pub(crate) fn visit_all(visitor: &mut impl Visitor) {
            $(
                visitor.visit::<$request>($path);
                $(visitor.visit::<$request>($alias);)?
            )*
        }
    };
}

operations! {
    GET "/api/v1/users/admin/listusers",
    ListUsers => AccountPage = |it, core, by| core.list_accounts(by, it.after, it.limit.unwrap_or_default());

    POST "/api/v1/users/admin/setuserstate" or "/api/v4/admin/user/set-user-state",
    SetUserState => Done = |it, core, by| core.set_enabled(by, it.user_id, it.enabled);

    POST "/api/v1/users/admin/inviteuser",
    InviteUser => Invitation = |it, core, by| core.invite(by, it.email);

    GET "/api/v1/users/admin/listinvitations",
    ListInvitations => InvitationPage = |it, core, by| core.list_invitations(by, it.after, it.limit.unwrap_or_default());

    POST "/api/v1/users/admin/withdrawinvitation",
    WithdrawInvitation => Done = |it, core, by| core.withdraw_invitation(by, it.email);

    POST "/api/v1/users/admin/deleteuser",
    DeleteUser => Done = |it, core, by| core.delete_account(by, it.user_id);

    POST "/api/v1/users/admin/logoutuser",
    LogOutUser => Done = |it, core, by| core.log_out_account(by, it.user_id);

    POST "/api/v1/users/admin/removesecondfactors",
    RemoveSecondFactors => Done = |it, core, by| core.remove_second_factors(by, it.user_id);

    POST "/api/v1/users/admin/setuserquota",
    SetUserQuota => Done = |it, core, by| core.set_quota(by, it.user_id, it.quota_bytes);

    POST "/api/v1/users/admin/setoperatorrole",
    SetOperatorRole => Done = |it, core, by| core.set_operator_role(by, it.user_id, it.is_operator);

    GET "/api/v4/admin/tresor/list-tresors",
    ListOrganizations => OrganizationPage = |it, core, by| core.list_organizations(by, it.after, it.limit.unwrap_or_default());

    GET "/api/v4/admin/tresor/list-members",
    ListMembers => MemberIds = |it, core, by| core.list_organization_members(by, it.tresor_id);

    POST "/api/v4/admin/tresor/delete-tresor",
    DeleteOrganization => Done = |it, core, by| core.delete_organization(by, it.tresor_id);

    GET "/api/v1/server/admin/listapikeys",
    ListApiKeys => ApiKeyList = |_, core, by| core.list_api_keys(by);

    POST "/api/v1/server/admin/createapikey",
    CreateApiKey => NewApiKey = |it, core, by| core.create_api_key(by, it.name, it.rotate_tokens);

    POST "/api/v1/server/admin/revokeapikey",
    RevokeApiKey => Done = |it, core, by| core.revoke_api_key(by, it.name);

    GET "/api/v1/server/admin/statistics",
    GetStatistics => Statistics = |_, core, by| core.statistics(by);

    GET "/api/v1/server/admin/listbackups",
    ListBackups => Backups = |_, core, by| core.list_backups(by);

    POST "/api/v1/server/admin/backup",
    StartBackup => Summary = |_, core, by| core.request_backup(by);

    GET "/api/v1/server/admin/auditlog",
    ReadAuditLog => AuditPage = |it, core, by| core.read_audit_log(by, it.since, it.after, it.limit.unwrap_or_default());
}

macro_rules! messages {
    ($($message:item)*) => {$(
        #[derive(Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "PascalCase")]
        $message
    )*};
}

messages! {
    /// Lists accounts, a page at a time.
    pub struct ListUsers {
        pub after: Option<AccountId>,
        pub limit: Option<PageSize>,
    }

    /// Enables or disables an account. Disabling ends its tokens and sockets at once.
    pub struct SetUserState {
        /// An account's id or its e-mail address.
        pub user_id: AccountName,
        #[serde(alias = "Enable", deserialize_with = "loose_boolean")]
        pub enabled: bool,
    }

    /// Makes a single-use link that lets one address register, replacing any earlier one.
    pub struct InviteUser {
        pub email: Email,
    }

    /// Lists the invitations that are still open, a page at a time.
    pub struct ListInvitations {
        pub after: Option<Email>,
        pub limit: Option<PageSize>,
    }

    /// Makes an invitation's link stop working.
    pub struct WithdrawInvitation {
        pub email: Email,
    }

    /// Deletes an account and all that it owns.
    pub struct DeleteUser {
        /// An account's id or its e-mail address.
        pub user_id: AccountName,
    }

    /// Logs an account out on every device.
    pub struct LogOutUser {
        /// An account's id or its e-mail address.
        pub user_id: AccountName,
    }

    /// Removes an account's second factors, and logs it out.
    pub struct RemoveSecondFactors {
        /// An account's id or its e-mail address.
        pub user_id: AccountName,
    }

    /// Sets how much an account may store in files.
    #[schemars(extend("required" = ["UserId", "QuotaBytes"]))]
    pub struct SetUserQuota {
        /// An account's id or its e-mail address.
        pub user_id: AccountName,
        /// Must be given. Null means the server's setting.
        #[serde(deserialize_with = "Option::deserialize")]
        #[schemars(range(max = i64::MAX))]
        pub quota_bytes: Option<u64>,
    }

    /// Grants or takes the operator role.
    pub struct SetOperatorRole {
        /// An account's id or its e-mail address.
        pub user_id: AccountName,
        pub is_operator: bool,
    }

    /// Lists organisations, which this scheme calls tresors, a page at a time.
    pub struct ListOrganizations {
        pub after: Option<OrganizationId>,
        pub limit: Option<PageSize>,
    }

    /// Lists an organisation's members.
    pub struct ListMembers {
        pub tresor_id: OrganizationId,
    }

    /// Deletes an organisation and all its items.
    pub struct DeleteOrganization {
        pub tresor_id: OrganizationId,
    }

    /// Lists the keys of the StoredSafe API, by name.
    pub struct ListApiKeys {}

    /// Makes a key for the StoredSafe API, which is shut while there is none. The key is shown only in this reply.
    pub struct CreateApiKey {
        #[schemars(length(min = 1), extend("not" = {"pattern": r"^\s+$"}))]
        pub name: ApiKeyName,
        /// Replace its tokens every minute. Most clients cannot follow that.
        #[serde(default)]
        pub rotate_tokens: bool,
    }

    /// Deletes a key of the StoredSafe API, which ends its tokens.
    pub struct RevokeApiKey {
        pub name: ApiKeyName,
    }

    /// Counts what the server holds.
    pub struct GetStatistics {}

    /// Lists the archives in the server's backup folder.
    pub struct ListBackups {}

    /// Backs up into the server's backup folder, and replies once the archive has been verified.
    pub struct StartBackup {}

    /// Reads the audit log, newest first, a page at a time.
    pub struct ReadAuditLog {
        pub since: Option<Timestamp>,
        pub after: Option<AuditCursor>,
        pub limit: Option<PageSize>,
    }

    pub struct Done {}

    pub struct NewApiKey {
        pub key: String,
    }

    pub struct Invitation {
        pub link: String,
        pub expires_at: Timestamp,
    }
}

impl From<()> for Done {
    fn from((): ()) -> Self {
        Self {}
    }
}

impl From<SecretString> for NewApiKey {
    fn from(key: SecretString) -> Self {
        Self { key: key.expose_secret().to_owned() }
    }
}

impl From<strongroom_core::subjects::invitations::Invitation> for Invitation {
    fn from(invitation: strongroom_core::subjects::invitations::Invitation) -> Self {
        Self { link: invitation.link.expose_secret().to_owned(), expires_at: invitation.expires_at }
    }
}

/// Callers of the Java client send `"False"`.
fn loose_boolean<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    let value = serde_json::Value::deserialize(deserializer)?;
    let flag = value.as_bool().or_else(|| value.as_str()?.to_ascii_lowercase().parse().ok());
    flag.ok_or_else(|| de::Error::custom("must be true or false"))
}
