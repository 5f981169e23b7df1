//! The `send_access` token request, which gives a recipient the token that opens one Send.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::Error;
use strongroom_core::subjects::sends::{SendProof, SendRefusal};

use super::token_reply::TokenReply;
use crate::http::{Anyone, Json, Query, Result};
use crate::sends::reply::AccessId;

#[derive(Serialize, JsonSchema)]
pub(crate) struct SendAccessError {
    error: &'static str,
    error_description: &'static str,
    /// Clients choose their next prompt by this.
    send_access_error_type: &'static str,
}

fn refuse(error: &'static str, kind: &'static str, error_description: &'static str) -> Response {
    (StatusCode::BAD_REQUEST, Json(SendAccessError { error, error_description, send_access_error_type: kind }))
        .into_response()
}

pub(super) async fn token_for_send(anyone: &Anyone, form: &Query) -> Result<Response> {
    let gone = || refuse("invalid_grant", "send_id_invalid", "This Send does not exist or is no longer available.");
    let AccessId(id) = match form.optional("send_id") {
        Ok(Some(id)) => id,
        Ok(None) => return Ok(refuse("invalid_request", "send_id_required", "send_id is required.")),
        Err(_) => return Ok(gone()),
    };
    let code = form.optional::<String>("otp")?.map(Into::into);
    let proof = SendProof { password: form.optional("password_hash_b64")?, email: form.optional("email")?, code };
    Ok(match anyone.core.unlock_for_visitor(id, proof, anyone.address).await {
        Ok(Ok(scoped)) => Json(TokenReply::of_scoped(&scoped, "api.send.access")).into_response(),
        Ok(Err(SendRefusal::PasswordRequired)) => {
            refuse("invalid_request", "password_hash_b64_required", "A password is required.")
        }
        Ok(Err(SendRefusal::WrongPassword)) => {
            refuse("invalid_grant", "password_hash_b64_invalid", "The password is wrong.")
        }
        Ok(Err(SendRefusal::EmailRequired)) => refuse("invalid_request", "email_required", "An address is required."),
        Ok(Err(SendRefusal::CodeRequired)) => {
            refuse("invalid_request", "email_and_otp_required", "The mailed code is required.")
        }
        Err(Error::NotFound(_)) => gone(),
        Err(error) => return Err(error.into()),
    })
}
