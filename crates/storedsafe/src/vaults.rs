//! Vaults and their members.

use serde::Serialize;
use strongroom_core::Entity;
use strongroom_core::base::text::Email;
use strongroom_core::services::automation::{Level, Number, PasswordPolicy, Vault, VaultEdit, VaultMember};

use crate::http::{Call, DELETE, Failure, GET, Nothing, POST, PUT, Parameters, Reply, Result, Routes};
use crate::objects::ObjectReply;
use crate::status;
use crate::templates::{self, ListForm};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "VaultHandler";
    routes.on(GET, "/vault", list);
    routes.on(POST, "/vault", create);
    routes.on(GET, "/vault/{Vault}", show);
    routes.on(PUT, "/vault/{Vault}", edit);
    routes.on(DELETE, "/vault/{Vault}", delete);
    routes.handler = "VaultmembersHandler";
    routes.on(GET, "/vault/{Vault}/members", members);
    routes.on(POST, "/vault/{Vault}/member/{User}", add_member);
    routes.on(PUT, "/vault/{Vault}/member/{User}", edit_member);
    routes.on(DELETE, "/vault/{Vault}/member/{User}", remove_member);
}

#[derive(Clone, Serialize)]
struct VaultReply {
    id: Number,
    groupname: String,
    policy: String,
    description: String,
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

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Vaults {
    vaults: Vec<VaultReply>,
}

async fn list(call: Call) -> Result<Reply<Nothing, Vaults>> {
    let (vaults, unreadable) = call.core.vaults(&call.who).await?;
    Ok(Reply::payload(Vaults { vaults: vaults.into_iter().map(Into::into).collect() }).noting_unreadable(unreadable))
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Contents {
    vault: [VaultReply; 1],
    objects: Vec<ObjectReply>,
    templates: Vec<ListForm>,
}

async fn show(call: Call) -> Result<Reply<Nothing, Contents>> {
    let (vault, listing) = call.core.vault_contents(&call.who, call.number(Entity::Vault)?).await?;
    let templates = templates::covering(&listing.objects);
    let objects = listing.objects.into_iter().map(Into::into).collect();
    Ok(Reply::payload(Contents { vault: [vault.into()], objects, templates }).noting_unreadable(listing.unreadable))
}

/// The CSV importer tests for one of these keys, and then reads the other.
#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Saved {
    vault: [VaultReply; 1],
    vaults: [VaultReply; 1],
}

impl From<Vault> for Saved {
    fn from(vault: Vault) -> Self {
        let vault = [VaultReply::from(vault)];
        Self { vaults: vault.clone(), vault }
    }
}

pub(crate) fn read_policy(parameters: &mut Parameters, name: &str) -> Result<Option<PasswordPolicy>> {
    let known = |id| PasswordPolicy::with_id(id).ok_or_else(|| Failure::invalid(name, "is not in /utils/policies"));
    parameters.whole_number(name)?.map(known).transpose()
}

fn read_edit(parameters: &mut Parameters) -> Result<VaultEdit> {
    let name = parameters.text("groupname").map(|name| name.parse()).transpose();
    Ok(VaultEdit {
        name: name.map_err(|problem| Failure::invalid("groupname", problem))?,
        description: parameters.text("description"),
        policy: read_policy(parameters, "policy")?,
    })
}

async fn create(mut call: Call) -> Result<Reply<Nothing, Saved>> {
    let vault = call.core.create_vault(&call.who, read_edit(&mut call.parameters)?).await?;
    Ok(Reply::payload(vault.into()).saying("Vault created"))
}

async fn edit(mut call: Call) -> Result<Reply<Nothing, Saved>> {
    let vault = call.core.edit_vault(&call.who, call.number(Entity::Vault)?, read_edit(&mut call.parameters)?).await?;
    Ok(Reply::payload(vault.into()).saying("Vault updated"))
}

async fn delete(call: Call) -> Result<Reply> {
    call.core.delete_vault(&call.who, call.number(Entity::Vault)?).await?;
    Ok(Reply::empty().saying("Vault deleted"))
}

#[derive(Serialize)]
struct Members {
    vaultmembers: Vec<MemberReply>,
}

#[derive(Serialize)]
struct MemberReply {
    id: Number,
    username: Email,
    fullname: String,
    email: Email,
    status: String,
    groupstatus: String,
}

async fn members(call: Call) -> Result<Reply<Members>> {
    let members = call.core.vault_members(&call.who, call.number(Entity::Vault)?).await?;
    let reply = |VaultMember { user, level }| MemberReply {
        id: user.number(),
        username: user.email.clone(),
        fullname: user.name.unwrap_or_default().to_string(),
        email: user.email,
        status: status::of_user(user.state).to_string(),
        groupstatus: status::of_level(level).0.to_string(),
    };
    Ok(Reply::info(Members { vaultmembers: members.into_iter().map(reply).collect() }))
}

fn read_level(parameters: &mut Parameters) -> Result<Level> {
    let level = parameters.whole_number("status")?.and_then(status::level_of);
    level.ok_or_else(|| Failure::invalid("status", "must be 1 (Read), 2 (Write) or 4 (Admin)"))
}

async fn add_member(mut call: Call) -> Result<Reply> {
    let level = read_level(&mut call.parameters)?;
    call.core.add_vault_member(&call.who, call.number(Entity::Vault)?, call.number(Entity::User)?, level).await?;
    Ok(Reply::empty().saying("User added"))
}

async fn edit_member(mut call: Call) -> Result<Reply> {
    let level = read_level(&mut call.parameters)?;
    call.core.edit_vault_member(&call.who, call.number(Entity::Vault)?, call.number(Entity::User)?, level).await?;
    Ok(Reply::empty().saying("User updated"))
}

async fn remove_member(call: Call) -> Result<Reply> {
    call.core.remove_vault_member(&call.who, call.number(Entity::Vault)?, call.number(Entity::User)?).await?;
    Ok(Reply::empty().saying("User removed from vault"))
}
