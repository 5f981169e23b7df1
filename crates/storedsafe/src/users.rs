//! Users. A user's name is the account's address.

use axum::http::StatusCode;
use serde::Serialize;
use strongroom_core::Entity;
use strongroom_core::base::text::Email;
use strongroom_core::services::automation::{NewUser, Number, User, UserEdit, UserFilter, Users};

use crate::http::{Call, DELETE, Failure, GET, POST, PUT, Parameters, Reply, Result, Routes};
use crate::status::{self, Wanted};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "UserHandler";
    routes.on(GET, "/user", list);
    routes.on(POST, "/user", create);
    routes.on(GET, "/user/{User}", list);
    routes.on(PUT, "/user/{User}", edit);
    routes.on(POST, "/user/{User}", edit);
    routes.on(DELETE, "/user/{User}", disable);
}

#[derive(Serialize)]
struct UserReply {
    id: Number,
    fullname: String,
    email: Email,
    #[serde(flatten)]
    for_operators: Option<Particulars>,
}

#[derive(Serialize)]
struct Particulars {
    username: Email,
    status: String,
    otpprefix: String,
    /// Of a PGP key, which no account here has.
    fingerprint: &'static str,
}

impl UserReply {
    fn new(user: User, in_full: bool) -> Self {
        let id = user.number();
        let for_operators = in_full.then(|| Particulars {
            username: user.email.clone(),
            status: status::of_user(user.state).to_string(),
            otpprefix: user.yubikey.unwrap_or_default(),
            fingerprint: "",
        });
        Self { id, fullname: user.name.unwrap_or_default().to_string(), email: user.email, for_operators }
    }
}

#[derive(Serialize)]
struct Listed {
    users: Vec<UserReply>,
}

/// The last part of the path is an id if it can be one, and otherwise text to search for.
async fn list(mut call: Call) -> Result<Reply<Listed>> {
    let filter = match call.segment("User") {
        "" => UserFilter::Containing(call.parameters.optional("searchstring")?.unwrap_or_default()),
        text => match text.parse() {
            Ok(number) => UserFilter::Numbered(number),
            Err(_) => UserFilter::Containing(text.parse().map_err(|problem| Failure::invalid("The search", problem))?),
        },
    };
    let Users { users, in_full } = call.core.users(&call.who, filter).await?;
    Ok(Reply::info(Listed { users: users.into_iter().map(|user| UserReply::new(user, in_full)).collect() }))
}

#[derive(Serialize)]
struct Saved {
    id: Number,
    calculated_status: u32,
    user: [UserReply; 1],
    #[serde(skip_serializing_if = "Option::is_none")]
    user_created: Option<String>,
    /// In Base32, for the new user's authenticator app.
    #[serde(skip_serializing_if = "Option::is_none")]
    totp_secret: Option<String>,
}

fn saved(user: User, wanted: Option<Wanted>) -> Reply<Saved> {
    let shortfall = wanted.and_then(|wanted| wanted.shortfall(user.state));
    let (id, calculated_status) = (user.number(), status::of_user(user.state));
    let user = [UserReply::new(user, true)];
    Reply::info(Saved { id, calculated_status, user, user_created: None, totp_secret: None }).noting(shortfall)
}

/// The address, from either parameter, and a notice if `username` is something else.
fn read_address(parameters: &mut Parameters) -> Result<(Option<Email>, Option<String>)> {
    let username = parameters.optional::<String>("username")?.map(|name| name.parse::<Email>().ok());
    let email = parameters.optional("email")?.or_else(|| username.clone().flatten());
    let is_dropped = username.is_some_and(|username| username.is_none() || username != email);
    Ok((email, is_dropped.then(|| "Not applied, since a user's name is the address: username".to_owned())))
}

async fn create(Call { core, who, mut parameters, .. }: Call) -> Result<Reply<Saved>> {
    let (email, notice) = read_address(&mut parameters)?;
    let wanted = parameters.optional("status")?;
    let new = NewUser {
        email: email.ok_or_else(|| Failure::invalid("email", "is required"))?,
        name: parameters.optional("fullname")?,
        passphrase: parameters.secret("passphrase")?,
        state: wanted.unwrap_or(Wanted::ORDINARY).state(),
        wants_authenticator: parameters.flag("totp")?,
        yubikey: parameters.optional("yubikey")?,
    };
    let (user, authenticator) = core.create_user(&who, new).await?;
    let name = user.name.clone().unwrap_or_default().to_string();
    let mut reply = Reply { status: StatusCode::CREATED, ..saved(user, wanted).noting(notice) };
    (reply.info.user_created, reply.info.totp_secret) = (Some(name), authenticator.map(|secret| secret.to_base32()));
    Ok(reply)
}

async fn edit(mut call: Call) -> Result<Reply<Saved>> {
    let parameters = &mut call.parameters;
    if parameters.secret("passphrase").is_ok() {
        return Err(Failure::invalid("passphrase", "can be changed only by its owner, in an app"));
    }
    let ((email, notice), wanted) = (read_address(parameters)?, parameters.optional::<Wanted>("status")?);
    let (name, yubikey) = (parameters.optional("fullname")?, parameters.optional("otpprefix")?);
    let edit = UserEdit { name, email, state: wanted.map(Wanted::state), yubikey };
    Ok(saved(call.core.edit_user(&call.who, call.number(Entity::User)?, edit).await?, wanted).noting(notice))
}

async fn disable(call: Call) -> Result<Reply> {
    call.core.disable_user(&call.who, call.number(Entity::User)?).await?;
    Ok(Reply::empty())
}
