//! The routes that manage users. A user is an account, or someone who has been invited to make one.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::PathRejection;
use axum::extract::{FromRequestParts, Path, State};
use axum::http::request::Parts;
use serde::Deserialize;
use strongroom_core::Error;
use strongroom_core::base::ids::AccountId;
use strongroom_core::base::text::Email;
use strongroom_core::services::operator::{AccountName, Operator};

use crate::Door;
use crate::http::{ApiError, Json, Result, read_body};
use crate::reply::UserReply;
use crate::session::Admin;

/// The id in a path.
pub(crate) struct UserId(AccountName);

impl<S: Send + Sync> FromRequestParts<S> for UserId {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        // Any other word there makes another of Vaultwarden's routes, such as `users/overview`.
        let id = Path::<AccountId>::from_request_parts(parts, state).await.ok();
        id.and_then(|Path(id)| id.to_string().parse().ok()).map(Self).ok_or_else(ApiError::not_served)
    }
}

pub(crate) async fn list(State(door): State<Arc<Door>>, Admin(by): Admin) -> Result<Json<Vec<UserReply>>> {
    let users = door.core.list_accounts_and_invitees(&by).await?;
    Ok(Json(users.into_iter().map(|user| UserReply::new(user, door.core.config())).collect()))
}

pub(crate) async fn by_id(
    State(door): State<Arc<Door>>,
    Admin(by): Admin,
    UserId(id): UserId,
) -> Result<Json<UserReply>> {
    read(&door, &by, id).await
}

pub(crate) async fn by_mail(
    State(door): State<Arc<Door>>,
    Admin(by): Admin,
    email: std::result::Result<Path<Email>, PathRejection>,
) -> Result<Json<UserReply>> {
    let name = email.ok().and_then(|Path(email)| email.as_str().parse().ok());
    read(&door, &by, name.ok_or_else(ApiError::no_such_user)?).await
}

async fn read(door: &Door, by: &Operator, name: AccountName) -> Result<Json<UserReply>> {
    Ok(Json(UserReply::new(door.core.read_account_or_invitee(by, name).await?, door.core.config())))
}

#[derive(Deserialize)]
struct InviteRequest {
    email: Email,
}

pub(crate) async fn invite(State(door): State<Arc<Door>>, Admin(by): Admin, body: Body) -> Result<Json<UserReply>> {
    let InviteRequest { email } = strongroom_json::from_slice(&read_body(body).await?).map_err(Error::from)?;
    Ok(Json(UserReply::new(door.core.invite_unless_invited(&by, email).await?, door.core.config())))
}

pub(crate) async fn delete(State(door): State<Arc<Door>>, Admin(by): Admin, UserId(id): UserId) -> Result<()> {
    Ok(door.core.delete_account(&by, id).await?)
}

pub(crate) async fn disable(State(door): State<Arc<Door>>, Admin(by): Admin, UserId(id): UserId) -> Result<()> {
    Ok(door.core.set_enabled(&by, id, false).await?)
}

pub(crate) async fn enable(State(door): State<Arc<Door>>, Admin(by): Admin, UserId(id): UserId) -> Result<()> {
    Ok(door.core.set_enabled(&by, id, true).await?)
}

pub(crate) async fn log_out(State(door): State<Arc<Door>>, Admin(by): Admin, UserId(id): UserId) -> Result<()> {
    or_invitee(&door, &by, door.core.log_out_account(&by, id.clone()).await, id).await
}

pub(crate) async fn remove_second_factors(
    State(door): State<Arc<Door>>,
    Admin(by): Admin,
    UserId(id): UserId,
) -> Result<()> {
    or_invitee(&door, &by, door.core.remove_second_factors(&by, id.clone()).await, id).await
}

/// An invitee has neither sessions nor factors, so what was asked for holds already.
async fn or_invitee(door: &Door, by: &Operator, done: std::result::Result<(), Error>, id: AccountName) -> Result<()> {
    match done {
        Err(Error::NotFound(_)) => read(door, by, id).await.map(drop),
        done => Ok(done?),
    }
}
