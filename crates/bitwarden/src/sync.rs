//! The whole vault in one reply, and the date that tells a client whether to fetch it.

use axum::extract::State;
use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::base::key_material::KeyId;
use strongroom_core::identity::accounts::Account;
use strongroom_core::subjects::passkeys::Passkey;
use strongroom_core::workflows::sync::Snapshot;
use strongroom_crypto::EncString;

use crate::accounts::passkeys::PrfOption;
use crate::accounts::profile::ProfileReply;
use crate::domains::DomainsReply;
use crate::folders::FolderReply;
use crate::http::extract::SyncingUser;
use crate::http::reply::ItemListReply;
use crate::http::state::App;
use crate::http::{GET, Json, Query, Result, Routes, User};
use crate::items::reply::{ItemWriter, Shape};
use crate::keys::key_material::NestedKdf;
use crate::organizations::collections::CollectionReply;
use crate::organizations::policies::PolicyReply;
use crate::sends::reply::SendReply;

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/sync", sync);
    routes.on(&[GET], "/api/accounts/revision-date", async |SyncingUser(user): SyncingUser| {
        Json(user.caller.revised_at().millis())
    });
}

/// All but `ciphers`, which is appended as stored.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "sync")]
#[schemars(rename = "SyncHead")]
pub(crate) struct SyncHead<'a> {
    profile: ProfileReply<'a>,
    user_decryption: UserDecryption<'a>,
    folders: Vec<FolderReply>,
    collections: Vec<CollectionReply>,
    policies: Vec<PolicyReply>,
    /// Clients prefer this list, and read `policies` only if it is null.
    policies_new: (),
    sends: Vec<SendReply>,
    domains: Option<DomainsReply>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct UserDecryption<'a> {
    master_password_unlock: MasterPasswordUnlock<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    user_key_id: Option<&'a KeyId>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    web_authn_prf_options: Vec<PrfOption<'a>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct MasterPasswordUnlock<'a> {
    kdf: NestedKdf,
    #[schemars(with = "String")]
    master_key_encrypted_user_key: &'a EncString,
    #[schemars(with = "String")]
    master_key_wrapped_user_key: &'a EncString,
    salt: &'a str,
    contained_key_id: Option<&'a KeyId>,
}

impl<'a> UserDecryption<'a> {
    fn new(account: &'a Account, passkeys: &'a [Passkey]) -> Self {
        let master_password_unlock = MasterPasswordUnlock {
            kdf: account.kdf.into(),
            master_key_encrypted_user_key: &account.user_key,
            master_key_wrapped_user_key: &account.user_key,
            salt: &account.kdf_salt,
            contained_key_id: account.user_key_id.as_ref(),
        };
        Self {
            master_password_unlock,
            user_key_id: account.user_key_id.as_ref(),
            web_authn_prf_options: passkeys.iter().filter_map(PrfOption::of).collect(),
        }
    }
}

async fn sync(SyncingUser(user): SyncingUser, State(app): State<App>, query: Query) -> Result<ItemListReply> {
    let with_domains = !query.is_true("excludeDomains");
    app.recent_syncs.get_or_render(&user, with_domains, async || render(user.clone(), with_domains).await).await
}

async fn render(user: User, with_domains: bool) -> Result<ItemListReply> {
    let Snapshot { profile, passkeys, folders, collections, policies, sends, items, domains } =
        user.core.snapshot(&user.caller).await?;
    let head = serde_json::to_vec(&SyncHead {
        profile: (&profile).into(),
        user_decryption: UserDecryption::new(&profile.account, &passkeys),
        folders: folders.into_iter().map(Into::into).collect(),
        collections: collections.into_iter().map(Into::into).collect(),
        policies: PolicyReply::all(policies, user.client),
        policies_new: (),
        sends: sends.into_iter().map(Into::into).collect(),
        domains: with_domains.then(|| DomainsReply::in_force(domains)),
    })?;
    ItemListReply::new(&user, ItemWriter::new(&user, Shape::Details), head, "ciphers", items).await
}
