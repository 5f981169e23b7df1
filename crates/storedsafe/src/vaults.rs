//! Vaults and their members.

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use strongroom_core::Error;
use strongroom_core::base::text::{Email, OrganizationName};
use strongroom_core::services::automation::{
    Level, Number, PasswordPolicy, Text, UserFilter, Vault, VaultEdit, VaultMember,
};

use crate::http::{
    Call, DELETE, Digits, Empty, Failure, GET, NoParameters, Optional, POST, PUT, Reply, Required, Result, Routes,
    Value, request, whole_number,
};
use crate::objects::ObjectReply;
use crate::status;
use crate::templates::{self, ListedTemplate};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "VaultHandler";
    routes.on(GET, "/vault", list, "listVaults", "List the vaults that you can open");
    routes.on(POST, "/vault", create, "createVault", "Create a vault, as a new organisation");
    routes.on(GET, "/vault/{Vault}", show, "getVault", "Show a vault and its objects, without their secrets");
    routes.on(PUT, "/vault/{Vault}", edit, "editVault", "Edit a vault");
    routes.on(DELETE, "/vault/{Vault}", delete, "deleteVault", "Delete a vault that has no objects");
    routes.handler = "VaultmembersHandler";
    routes.on(GET, "/vault/{Vault}/members", members, "listVaultMembers", "List a vault's members");
    routes.on(POST, "/vault/{Vault}/member/{User}", add_member, "addVaultMember", "Add a member");
    routes.on(PUT, "/vault/{Vault}/member/{User}", edit_member, "editVaultMember", "Change a member's level");
    routes.on(DELETE, "/vault/{Vault}/member/{User}", remove_member, "removeVaultMember", "Remove a member");
}

#[derive(Clone, Serialize, JsonSchema)]
#[schemars(rename = "Vault")]
struct VaultReply {
    #[schemars(with = "Digits")]
    id: Number,
    groupname: String,
    /// An id from `/utils/policies`.
    #[schemars(with = "Digits")]
    policy: String,
    description: String,
    /// Your level: 1 for Read, 2 for Write or 4 for Admin.
    #[schemars(with = "Digits")]
    status: String,
    statustext: &'static str,
}

impl From<Vault> for VaultReply {
    fn from(vault: Vault) -> Self {
        let (status, statustext) = status::of_level(vault.level);
        Self {
            id: vault.number,
            groupname: vault.name.to_string(),
            policy: vault.policy.id.to_string(),
            description: vault.description.to_string(),
            status: status.to_string(),
            statustext,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct VaultList {
    vaults: Vec<VaultReply>,
}

async fn list(call: Call, _: NoParameters) -> Result<Reply<Empty, VaultList>> {
    let (vaults, unreadable) = call.core.vaults(&call.who).await?;
    Ok(Reply::payload(VaultList { vaults: vaults.into_iter().map(Into::into).collect() })
        .with_unreadable_count(unreadable))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct VaultContents {
    vault: [VaultReply; 1],
    objects: Vec<ObjectReply>,
    templates: Vec<ListedTemplate>,
}

async fn show(call: Call, _: NoParameters) -> Result<Reply<Empty, VaultContents>> {
    let (vault, listing) = call.core.vault_contents(&call.who, call.vault_id()?).await?;
    let templates = templates::used_by(&listing.objects);
    let objects = listing.objects.into_iter().map(Into::into).collect();
    Ok(Reply::payload(VaultContents { vault: [vault.into()], objects, templates })
        .with_unreadable_count(listing.unreadable))
}

// The CSV importer tests for one of these keys, and then reads the other.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct SavedVault {
    vault: [VaultReply; 1],
    vaults: [VaultReply; 1],
}

impl From<Vault> for SavedVault {
    fn from(vault: Vault) -> Self {
        let vault = [VaultReply::from(vault)];
        Self { vaults: vault.clone(), vault }
    }
}

impl Value for PasswordPolicy {
    fn read(name: &str, text: Text) -> Result<Self> {
        match whole_number(name, &text)? {
            0 => Ok(Self::NONE),
            id => Self::with_id(id).ok_or_else(|| Failure::invalid(name, "is not in /utils/policies")),
        }
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        let ids: Vec<_> = [0].into_iter().chain(Self::ALL.map(|policy| policy.id)).collect();
        json_schema!({"type": "integer", "enum": ids})
    }
}

/// The core checks it, since it knows whether it is a new one.
struct VaultName(Text);

impl Value for VaultName {
    const KEEPS_BLANK: bool = true;

    fn read(_: &str, text: Text) -> Result<Self> {
        Ok(Self(text))
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        OrganizationName::json_schema(schemas)
    }
}

request! {
    struct CreateRequest {
        /// The vault's name, which must not be blank.
        groupname: Required<VaultName>,
        /// What the vault is for.
        description: Optional<Text>,
        /// An id from `/utils/policies`, or 0 for no rules.
        policy: Optional<PasswordPolicy>,
    }
}

request! {
    struct EditRequest {
        /// The vault's name, which must not be blank.
        groupname: Optional<VaultName>,
        /// What the vault is for.
        description: Optional<Text>,
        /// An id from `/utils/policies`, or 0 for no rules.
        policy: Optional<PasswordPolicy>,
    }
}

impl EditRequest {
    fn read(self) -> Result<VaultEdit> {
        let name = self.groupname.get()?.map(|VaultName(name)| name);
        Ok(VaultEdit { name, description: self.description.get()?, policy: self.policy.get()? })
    }
}

async fn create(call: Call, request: CreateRequest) -> Result<Reply<Empty, SavedVault>> {
    let CreateRequest { groupname, description, policy } = request;
    let new = EditRequest { groupname: groupname.checked_by_core(), description, policy }.read()?;
    let vault = call.core.create_vault(&call.who, new).await?;
    Ok(Reply::payload(vault.into()).with_message("Vault created"))
}

async fn edit(call: Call, request: EditRequest) -> Result<Reply<Empty, SavedVault>> {
    let vault = call.core.edit_vault(&call.who, call.vault_id()?, request.read()?).await?;
    Ok(Reply::payload(vault.into()).with_message("Vault updated"))
}

async fn delete(call: Call, _: NoParameters) -> Result<Reply> {
    call.core.delete_vault(&call.who, call.vault_id()?).await?;
    Ok(Reply::empty().with_message("Vault deleted"))
}

#[derive(Serialize, JsonSchema)]
struct MemberList {
    vaultmembers: Vec<MemberReply>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "VaultMember")]
struct MemberReply {
    #[schemars(with = "Digits")]
    id: Number,
    username: Email,
    fullname: String,
    email: Email,
    /// A mask of the `userbits` in `/utils/statusvalues`.
    #[schemars(with = "Digits")]
    status: String,
    /// 1 for Read, 2 for Write or 4 for Admin.
    #[schemars(with = "Digits")]
    groupstatus: String,
}

async fn members(call: Call, _: NoParameters) -> Result<Reply<MemberList>> {
    let members = call.core.vault_members(&call.who, call.vault_id()?).await?;
    let reply = |VaultMember { user, level }| MemberReply {
        id: user.number(),
        username: user.email.clone(),
        fullname: user.name.unwrap_or_default().to_string(),
        email: user.email,
        status: status::of_user(user.state).to_string(),
        groupstatus: status::of_level(level).0.to_string(),
    };
    Ok(Reply::info(MemberList { vaultmembers: members.into_iter().map(reply).collect() }))
}

request! {
    struct MemberRequest {
        /// 1 for Read, 2 for Write or 4 for Admin.
        status: Required<Level>,
        /// The level, if a member is sent back as it was listed, so that `status` is the user's own mask.
        groupstatus: Optional<Level>,
    }
}

impl MemberRequest {
    async fn level(self, call: &Call) -> Result<Level> {
        match (self.status.get(), self.groupstatus.get()) {
            // A disabled user's mask is the one that is also a level.
            (Ok(Level::Write), Ok(Some(listed))) if !is_enabled(call).await? => Ok(listed),
            (Err(_), Ok(Some(listed))) => Ok(listed),
            (status, _) => status,
        }
    }
}

async fn is_enabled(call: &Call) -> Result<bool> {
    match call.core.users(&call.who, UserFilter::Numbered(call.user_id()?)).await {
        // Only an operator is shown a disabled user.
        Err(Error::NotFound(_)) => Ok(false),
        found => Ok(found?.users.iter().all(|user| user.state.is_enabled)),
    }
}

async fn add_member(call: Call, request: MemberRequest) -> Result<Reply> {
    let level = request.level(&call).await?;
    call.core.add_vault_member(&call.who, call.vault_id()?, call.user_id()?, level).await?;
    Ok(Reply::empty().with_message("User added"))
}

async fn edit_member(call: Call, request: MemberRequest) -> Result<Reply> {
    let level = request.level(&call).await?;
    call.core.edit_vault_member(&call.who, call.vault_id()?, call.user_id()?, level).await?;
    Ok(Reply::empty().with_message("User updated"))
}

async fn remove_member(call: Call, _: NoParameters) -> Result<Reply> {
    call.core.remove_vault_member(&call.who, call.vault_id()?, call.user_id()?).await?;
    Ok(Reply::empty().with_message("User removed from vault"))
}
