//! Users. A user's name is the account's address.

use axum::http::StatusCode;
use schemars::JsonSchema;
use secrecy::SecretString;
use serde::Serialize;
use strongroom_core::base::text::{Email, Line, Name};
use strongroom_core::services::automation::{NewUser, Number, User, UserEdit, UserFilter, Users};
use strongroom_crypto::yubico::Otp;

use crate::http::{
    Call, DELETE, Digits, Failure, GET, NoParameters, Optional, POST, PUT, Refused, Reply, Required, Result, Routes,
    parse, request,
};
use crate::status::{self, RequestedStatus};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "UserHandler";
    routes.on(GET, "/user", list, "listUsers", "List or search users");
    routes.on(POST, "/user", create, "createUser", "Create a user, as an operator").success = StatusCode::CREATED;
    routes.on(GET, "/user/{User}", show, "getUser", "Show a user, or search for some").slot =
        Some("A user's id, or else text to look for in names and addresses.");
    routes.on(PUT, "/user/{User}", edit, "editUser", "Edit a user, as an operator");
    routes.on(POST, "/user/{User}", edit, "editUserByPost", "Edit a user, as an operator");
    routes.on(DELETE, "/user/{User}", disable, "disableUser", "Disable a user, as an operator");
}

/// Only an operator is shown `username`, `status`, `otpprefix` and `fingerprint`.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "User")]
struct UserReply {
    #[schemars(with = "Digits")]
    id: Number,
    fullname: String,
    email: Email,
    #[serde(flatten)]
    for_operators: Option<OperatorFields>,
}

#[derive(Serialize, JsonSchema)]
struct OperatorFields {
    username: Email,
    /// A mask of the `userbits` in `/utils/statusvalues`.
    #[schemars(with = "Digits")]
    status: String,
    otpprefix: String,
    /// Of a PGP key, which no account here has.
    fingerprint: &'static str,
}

impl UserReply {
    fn new(user: User, in_full: bool) -> Self {
        let id = user.number();
        let for_operators = in_full.then(|| OperatorFields {
            username: user.email.clone(),
            status: status::of_user(user.state).to_string(),
            otpprefix: user.yubikey.unwrap_or_default(),
            fingerprint: "",
        });
        Self { id, fullname: user.name.unwrap_or_default().to_string(), email: user.email, for_operators }
    }
}

#[derive(Serialize, JsonSchema)]
struct UserList {
    users: Vec<UserReply>,
}

request! {
    struct ListRequest {
        /// Text to look for in names and addresses, in any case.
        searchstring: Optional<Line<256>>,
    }
}

async fn list(call: Call, request: ListRequest) -> Result<Reply<UserList>> {
    matching(&call, UserFilter::Containing(request.searchstring.get()?.unwrap_or_default())).await
}

async fn show(call: Call, _: NoParameters) -> Result<Reply<UserList>> {
    let text = call.segment("User");
    let filter = match text.parse() {
        Ok(number) => UserFilter::Numbered(number),
        Err(_) => UserFilter::Containing(parse("The search", text)?),
    };
    matching(&call, filter).await
}

async fn matching(call: &Call, filter: UserFilter) -> Result<Reply<UserList>> {
    let Users { users, in_full } = call.core.users(&call.who, filter).await?;
    Ok(Reply::info(UserList { users: users.into_iter().map(|user| UserReply::new(user, in_full)).collect() }))
}

#[derive(Serialize, JsonSchema)]
struct SavedUser {
    #[schemars(with = "Digits")]
    id: Number,
    calculated_status: u32,
    user: [UserReply; 1],
    /// The new user's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "String")]
    user_created: Option<String>,
    /// In Base32, for the new user's authenticator app.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "String")]
    totp_secret: Option<String>,
}

fn saved_reply(user: User, wanted: Option<RequestedStatus>) -> Reply<SavedUser> {
    let unapplied_notice = wanted.and_then(|wanted| wanted.unapplied_notice(user.state));
    let (id, calculated_status) = (user.number(), status::of_user(user.state));
    let user = [UserReply::new(user, true)];
    Reply::info(SavedUser { id, calculated_status, user, user_created: None, totp_secret: None })
        .with_notice(unapplied_notice)
}

/// The address, from either parameter, and a notice if `username` is something else.
fn read_address(username: Optional<String>, email: Optional<Email>) -> Result<(Option<Email>, Option<String>)> {
    let username = username.get()?.map(|name| name.parse::<Email>().ok());
    let email = email.get()?.or_else(|| username.clone().flatten());
    let is_dropped = username.is_some_and(|username| username.is_none() || username != email);
    Ok((email, is_dropped.then(|| "Not applied, since a user's name is the address: username".to_owned())))
}

request! {
    #[any_of([email], [username])]
    struct CreateRequest {
        /// The address, which the user logs in with.
        email: Optional<Email>,
        /// Stands for `email` if that is absent. Any other name is not applied.
        username: Optional<String>,
        /// The user's name.
        fullname: Optional<Name>,
        /// The master password.
        passphrase: Required<SecretString>,
        /// A mask of `userbits`, or a list of their positions. Admin, Active and Changepass apply. By default 130.
        status: Optional<RequestedStatus>,
        /// Gives the user an authenticator, whose secret is in the reply.
        totp: Optional<bool>,
        /// What the user's YubiKey types. It needs a validation server.
        yubikey: Optional<Otp>,
    }
}

async fn create(Call { core, who, .. }: Call, request: CreateRequest) -> Result<Reply<SavedUser>> {
    let (email, notice) = read_address(request.username, request.email)?;
    let wanted = request.status.get()?;
    let new = NewUser {
        email: email.ok_or_else(|| Failure::invalid("email", "is required"))?,
        name: request.fullname.get()?,
        passphrase: request.passphrase.get()?,
        state: wanted.unwrap_or(RequestedStatus::ORDINARY).state(),
        wants_authenticator: request.totp.get()?.unwrap_or_default(),
        yubikey: request.yubikey.get()?,
    };
    let (user, authenticator) = core.create_user(&who, new).await?;
    let name = user.name.clone().unwrap_or_default().to_string();
    let mut reply = Reply { status: StatusCode::CREATED, ..saved_reply(user, wanted).with_notice(notice) };
    (reply.info.user_created, reply.info.totp_secret) = (Some(name), authenticator.map(|secret| secret.to_base32()));
    Ok(reply)
}

request! {
    struct EditRequest {
        /// It must be the user's present address, which only its owner can change.
        email: Optional<Email>,
        /// Stands for `email` if that is absent. Any other name is not applied.
        username: Optional<String>,
        /// The user's name.
        fullname: Optional<Name>,
        /// A mask of `userbits`, or a list of their positions. Admin and Active apply. Changepass can be set, and
        /// only a new password clears it.
        status: Optional<RequestedStatus>,
        /// The public id of one more YubiKey. It needs a validation server.
        otpprefix: Optional<String>,
        /// Only its owner can change it.
        passphrase: Refused,
    }
}

async fn edit(call: Call, request: EditRequest) -> Result<Reply<SavedUser>> {
    if request.passphrase.was_sent {
        return Err(Failure::invalid("passphrase", "can be changed only by its owner, in an app"));
    }
    let ((email, notice), wanted) = (read_address(request.username, request.email)?, request.status.get()?);
    let (name, yubikey) = (request.fullname.get()?, request.otpprefix.get()?);
    let edit = UserEdit { name, email, state: wanted.map(RequestedStatus::state), yubikey };
    Ok(saved_reply(call.core.edit_user(&call.who, call.user_id()?, edit).await?, wanted).with_notice(notice))
}

async fn disable(call: Call, _: NoParameters) -> Result<Reply> {
    call.core.disable_user(&call.who, call.user_id()?).await?;
    Ok(Reply::empty())
}
