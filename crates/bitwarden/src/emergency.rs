//! Emergency access.

use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{AccountId, ContactId, ItemId};
use strongroom_core::base::secrets::RandomToken;
use strongroom_core::base::text::{Email, Name, WrappedKey};
use strongroom_core::subjects::attachments::AttachmentId;
use strongroom_core::subjects::emergency::{Contact, ContactInvitation, ContactSettings, Party, State};
use strongroom_core::workflows::emergency_access::ViewedVault;
use strongroom_core::{Entity, Error};

use crate::http::body::{LooseNumber, required};
use crate::http::constants::constants;
use crate::http::reply::ItemListReply;
use crate::http::{ApiError, Body, DELETE, GET, Json, List, POST, PUT, Path, Result, Routes, User};
use crate::items::attachments::AttachmentLinks;
use crate::items::reply::{ItemWriter, Shape};
use crate::keys::key_material::{FlatKdf, replacement_password};
use crate::organizations::policies::PolicyReply;

type OneContact = Path<ContactId>;

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/emergency-access/trusted", |user: User| list(user, Party::Grantor));
    routes.on(&[GET], "/api/emergency-access/granted", |user: User| list(user, Party::Grantee));
    routes.on(&[POST], "/api/emergency-access/invite", invite);
    routes.on(&[GET], "/api/emergency-access/{contact}", show);
    routes.on(&[PUT, POST], "/api/emergency-access/{contact}", update);
    routes.on(&[DELETE], "/api/emergency-access/{contact}", remove);
    routes.on(&[POST], "/api/emergency-access/{contact}/delete", remove);
    routes.on(&[POST], "/api/emergency-access/{contact}/reinvite", reinvite);
    routes.on(&[POST], "/api/emergency-access/{contact}/accept", accept);
    routes.on(&[POST], "/api/emergency-access/{contact}/confirm", confirm);
    routes.on(&[POST], "/api/emergency-access/{contact}/initiate", request);
    routes.on(&[POST], "/api/emergency-access/{contact}/approve", approve);
    routes.on(&[POST], "/api/emergency-access/{contact}/reject", reject);
    routes.on(&[POST], "/api/emergency-access/{contact}/view", view);
    routes.on(&[GET], "/api/emergency-access/{contact}/{id}/attachment/{file}", attachment);
    routes.on(&[POST], "/api/emergency-access/{contact}/takeover", prepare_takeover);
    routes.on(&[GET], "/api/emergency-access/{contact}/policies", policies);
    routes.on(&[POST], "/api/emergency-access/{contact}/password", take_over);
}

constants! {
    ContactStatus {
        Invited = State::Invited as u8,
        Accepted = State::Accepted as u8,
        Confirmed = State::Confirmed as u8,
        Requested = State::Requested as u8,
        Approved = State::Approved as u8,
    }
    EmergencyAccessType { View = 0, Takeover = 1 }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
enum OtherId {
    GrantorId(Option<AccountId>),
    GranteeId(Option<AccountId>),
}

/// The name, address and colour are the other party's.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Contact")]
pub(crate) struct ContactReply {
    object: &'static str,
    id: ContactId,
    #[schemars(with = "ContactStatus")]
    status: u8,
    #[schemars(with = "EmergencyAccessType")]
    r#type: u8,
    wait_time_days: u8,
    #[serde(flatten)]
    #[schemars(!flatten, rename = "granteeId", with = "Option<AccountId>")]
    other_id: OtherId,
    name: Option<Name>,
    email: Email,
    avatar_color: Option<String>,
}

impl ContactReply {
    fn new(contact: Contact, viewer: AccountId) -> Self {
        let (object, other_id, other) = if contact.grantor.account == Some(viewer) {
            ("emergencyAccessGranteeDetails", OtherId::GranteeId(contact.grantee.account), contact.grantee)
        } else {
            ("emergencyAccessGrantorDetails", OtherId::GrantorId(contact.grantor.account), contact.grantor)
        };
        Self {
            object,
            id: contact.id,
            status: contact.state as u8,
            r#type: contact.settings.takeover.into(),
            wait_time_days: contact.settings.wait_days,
            other_id,
            name: other.name,
            email: other.email,
            avatar_color: other.avatar_color,
        }
    }
}

async fn list(user: User, party: Party) -> Result<Json<List<ContactReply>>> {
    let contacts = user.core.emergency_contacts(&user.caller, party).await?;
    Ok(List::of(contacts.into_iter().map(|contact| ContactReply::new(contact, user.caller.account()))))
}

async fn show(user: User, Path(id): OneContact) -> Result<Json<ContactReply>> {
    let found = user.core.emergency_contacts(&user.caller, Party::Grantor).await?.into_iter().find(|it| it.id == id);
    Ok(Json(ContactReply::new(found.ok_or(Error::NotFound(Entity::EmergencyContact))?, user.caller.account())))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ContactSettingsRequest {
    #[schemars(with = "EmergencyAccessType")]
    r#type: LooseNumber,
    wait_time_days: LooseNumber,
}

fn settings_in(body: &Body) -> Result<ContactSettings> {
    match body.read()? {
        ContactSettingsRequest { r#type: LooseNumber(kind @ 0..=1), wait_time_days } => {
            Ok(ContactSettings { takeover: kind == 1, wait_days: wait_time_days.0.try_into().unwrap_or(u8::MAX) })
        }
        _ => Err(ApiError::invalid("type", "must be 0 (view) or 1 (takeover)")),
    }
}

/// Our own addition: on a server without mail, the grantor passes the link on.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "InvitedContact")]
pub(crate) struct InvitedContactReply {
    id: ContactId,
    link: Option<String>,
}

fn invited(id: ContactId, link: Option<SecretString>) -> Json<InvitedContactReply> {
    Json(InvitedContactReply { id, link: link.map(|link| link.expose_secret().to_owned()) })
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct InviteContactRequest {
    #[serde(deserialize_with = "required")]
    email: Email,
}

async fn invite(user: User, body: Body) -> Result<Json<InvitedContactReply>> {
    let email = body.read::<InviteContactRequest>()?.email;
    let (id, link) = user.core.invite_contact(&user.interactive()?, email, settings_in(&body)?).await?;
    Ok(invited(id, link))
}

async fn reinvite(user: User, Path(id): OneContact) -> Result<Json<InvitedContactReply>> {
    Ok(invited(id, user.core.reinvite_contact(&user.interactive()?, id).await?))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct AcceptContactRequest {
    #[serde(deserialize_with = "required")]
    token: RandomToken,
}

async fn accept(user: User, Path(contact): OneContact, body: Body) -> Result<()> {
    let token = body.read::<AcceptContactRequest>()?.token;
    Ok(user.core.accept_contact_invitation(&user.interactive()?, ContactInvitation { contact, token }).await?)
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct ConfirmContactRequest {
    #[serde(deserialize_with = "required")]
    key: WrappedKey,
}

async fn confirm(user: User, Path(id): OneContact, body: Body) -> Result<()> {
    let key = body.read::<ConfirmContactRequest>()?.key;
    Ok(user.core.confirm_contact(&user.recent_password()?, id, key).await?)
}

async fn update(user: User, Path(id): OneContact, body: Body) -> Result<()> {
    let key = body.object()?.optional("keyEncrypted")?;
    Ok(user.core.update_contact(&user.recent_password()?, id, settings_in(&body)?, key).await?)
}

async fn remove(user: User, Path(id): OneContact) -> Result<()> {
    Ok(user.core.remove_contact(&user.caller, id).await?)
}

async fn request(user: User, Path(id): OneContact) -> Result<Json<ContactReply>> {
    Ok(Json(ContactReply::new(
        user.core.request_emergency_access(&user.interactive()?, id).await?,
        user.caller.account(),
    )))
}

async fn approve(user: User, Path(id): OneContact) -> Result<Json<ContactReply>> {
    Ok(Json(ContactReply::new(
        user.core.approve_emergency_access(&user.recent_password()?, id).await?,
        user.caller.account(),
    )))
}

async fn reject(user: User, Path(id): OneContact) -> Result<Json<ContactReply>> {
    Ok(Json(ContactReply::new(user.core.reject_emergency_access(&user.caller, id).await?, user.caller.account())))
}

/// All but `ciphers`, which is appended as stored.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "emergencyAccessView")]
#[schemars(rename = "EmergencyViewHead")]
pub(crate) struct EmergencyViewHead {
    key_encrypted: WrappedKey,
}

async fn view(user: User, Path(id): OneContact) -> Result<ItemListReply> {
    let ViewedVault { key, items, links } = user.core.view_in_emergency(&user.interactive()?, id).await?;
    let writer = ItemWriter::with_links(&user, Shape::Full, AttachmentLinks::signed_by(&user, links));
    ItemListReply::new(&user, writer, serde_json::to_vec(&EmergencyViewHead { key_encrypted: key })?, "ciphers", items)
        .await
}

async fn attachment(user: User, Path(ids): Path<(ContactId, ItemId, AttachmentId)>) -> Result<Response> {
    let (attachment, signer) = user.core.attachment_in_emergency(&user.interactive()?, ids).await?;
    Ok(Json(AttachmentLinks::signed_by(&user, signer).describe(&attachment)).into_response())
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "emergencyAccessTakeover")]
#[schemars(rename = "Takeover")]
pub(crate) struct TakeoverReply {
    key_encrypted: WrappedKey,
    #[serde(flatten)]
    kdf: FlatKdf,
    salt: String,
}

async fn prepare_takeover(user: User, Path(id): OneContact) -> Result<Json<TakeoverReply>> {
    let takeover = user.core.prepare_takeover(&user.interactive()?, id).await?;
    Ok(Json(TakeoverReply { key_encrypted: takeover.key, kdf: takeover.kdf.into(), salt: takeover.salt }))
}

async fn policies(user: User, Path(id): OneContact) -> Result<Json<List<PolicyReply>>> {
    Ok(List::of(PolicyReply::all(user.core.policies_for_takeover(&user.interactive()?, id).await?, user.client)))
}

async fn take_over(user: User, Path(id): OneContact, body: Body) -> Result<()> {
    Ok(user.core.take_over(&user.recent_password()?, id, replacement_password(&body)?).await?)
}
