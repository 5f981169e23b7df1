//! Organisations.

pub(crate) mod automation;
pub(crate) mod collections;
pub(crate) mod consent;
mod directory;
pub(crate) mod events;
pub(crate) mod groups;
pub(crate) mod member_reply;
pub(crate) mod members;
pub(crate) mod policies;
pub(crate) mod recovery;
pub(crate) mod reply;
mod rights;

use axum::response::Response;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::OrganizationId;
use strongroom_core::base::key_material::{PrivateKey, PublicKey};
use strongroom_core::base::text::{Email, Encrypted, OrganizationName, WrappedKey};
use strongroom_core::subjects::organizations::{NewOrganization, Organization};

use self::reply::OrganizationReply;
use crate::http::body::LooseNumber;
use crate::http::{ApiError, Body, DELETE, GET, Json, POST, PUT, Path, Result, Routes, User};
use crate::keys::account_keys::KeyPairRequest;
use crate::keys::api_key_reply;

type InOrganization = Path<OrganizationId>;

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/organizations", create);
    routes.on(&[GET], "/api/organizations/{org}", show);
    routes.on(&[PUT, POST], "/api/organizations/{org}", rename);
    routes.on(&[DELETE], "/api/organizations/{org}", delete);
    routes.on(&[POST], "/api/organizations/{org}/delete", delete);
    routes.on(&[POST], "/api/organizations/{org}/leave", leave);
    routes.on(&[PUT], "/api/organizations/{org}/collection-management", set_rules);
    routes.on(&[GET], "/api/organizations/{org}/keys", public_key);
    routes.on(&[GET], "/api/organizations/{org}/public-key", public_key);
    routes.on(&[POST], "/api/organizations/{org}/keys", set_key_pair);
    for (path, rotate) in
        [("/api/organizations/{org}/api-key", false), ("/api/organizations/{org}/rotate-api-key", true)]
    {
        routes.on(&[POST], path, move |user: User, id: InOrganization, proof: Body| api_key(user, id, proof, rotate));
    }
    for add in [
        members::routes,
        consent::routes,
        recovery::routes,
        collections::routes,
        groups::routes,
        policies::routes,
        events::routes,
        directory::routes,
        automation::routes,
    ] {
        add(routes);
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreateOrganizationRequest {
    name: OrganizationName,
    billing_email: Option<Email>,
    key: WrappedKey,
    keys: Option<KeyPairRequest>,
    collection_name: Option<Encrypted<1_000>>,
}

async fn create(user: User, Json(request): Json<CreateOrganizationRequest>) -> Result<Json<OrganizationReply>> {
    let CreateOrganizationRequest { name, billing_email, key, keys, collection_name: first_collection } = request;
    let new = NewOrganization { name, billing_email, key, key_pair: keys.map(Into::into), first_collection };
    Ok(Json(user.core.create_organization(&user.caller, new).await?.into()))
}

async fn show(user: User, Path(id): InOrganization) -> Result<Json<OrganizationReply>> {
    Ok(Json(user.core.organization(&user.caller, id).await?.into()))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct RenameOrganizationRequest {
    name: Option<OrganizationName>,
    billing_email: Option<Email>,
}

async fn rename(
    user: User,
    Path(id): InOrganization,
    Json(request): Json<RenameOrganizationRequest>,
) -> Result<Json<OrganizationReply>> {
    Ok(Json(user.core.rename_organization(&user.caller, id, request.name, request.billing_email).await?.into()))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CollectionRulesRequest {
    allow_admin_access_to_all_collection_items: Option<bool>,
    limit_collection_creation: Option<bool>,
    limit_collection_deletion: Option<bool>,
    limit_item_deletion: Option<bool>,
}

async fn set_rules(
    user: User,
    Path(id): InOrganization,
    Json(new): Json<CollectionRulesRequest>,
) -> Result<Json<OrganizationReply>> {
    let saved = user.core.set_collection_rules(&user.caller, id, move |rules| {
        for (rule, given) in [
            (&mut rules.admins_reach_all, new.allow_admin_access_to_all_collection_items),
            (&mut rules.limit_collection_creation, new.limit_collection_creation),
            (&mut rules.limit_collection_deletion, new.limit_collection_deletion),
            (&mut rules.limit_item_deletion, new.limit_item_deletion),
        ] {
            *rule = given.unwrap_or(*rule);
        }
    });
    Ok(Json(saved.await?.into()))
}

async fn delete(user: User, Path(id): InOrganization, body: Body) -> Result<()> {
    Ok(user.core.delete_own_organization(&user.confirm(&body).await?, id).await?)
}

async fn leave(user: User, Path(id): InOrganization) -> Result<()> {
    Ok(user.core.leave_organization(&user.caller, id).await?)
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationPublicKey")]
#[schemars(rename = "OrganizationPublicKey")]
pub(crate) struct PublicKeyReply {
    public_key: PublicKey,
}

async fn public_key(user: User, Path(id): InOrganization) -> Result<Json<PublicKeyReply>> {
    Ok(Json(PublicKeyReply { public_key: user.core.organization_public_key(&user.caller, id).await? }))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationKeys")]
struct KeyPairReply {
    public_key: Option<PublicKey>,
    private_key: Option<PrivateKey>,
}

async fn set_key_pair(
    user: User,
    Path(id): InOrganization,
    Json(pair): Json<KeyPairRequest>,
) -> Result<Json<KeyPairReply>> {
    let Organization { key_pair, .. } =
        user.core.set_organization_key_pair(&user.interactive()?, id, pair.into()).await?;
    let (public_key, private_key) = key_pair.map(|pair| (pair.public_key, pair.private_key)).unzip();
    Ok(Json(KeyPairReply { public_key, private_key }))
}

async fn api_key(user: User, Path(id): InOrganization, body: Body, rotate: bool) -> Result<Response> {
    let confirmed = user.confirm(&body).await?;
    // Or a request to rotate the key for billing or SCIM would rotate the directory's.
    if body.object()?.optional::<LooseNumber>("type")?.is_some_and(|kind| kind.0 != 0) {
        return Err(ApiError::invalid("type", "must be 0, since an organisation has only one API key here"));
    }
    let key = user.core.organization_api_key(&confirmed, id, rotate).await?;
    Ok(api_key_reply(&user, &key))
}
