//! Logging in and out.

use axum::http::StatusCode;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use strongroom_core::base::address::ClientAddress;
use strongroom_core::base::text::Email;
use strongroom_core::services::automation::{Number, ScriptLogin, Template, Text};
use strongroom_core::subjects::application_keys::API_KEY_LENGTH;
use strongroom_core::subjects::second_factors::Factor;

use crate::http::{
    Call, Digits, EmptyList, Failure, GET, NoParameters, Optional, POST, Reply, Required, Result, Routes, Value,
    request,
};
use crate::{PROTOCOL_VERSION, status};

const TOTP_LENGTH: usize = 6;
const YUBICO_OTP_LENGTH: usize = 44;

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "AuthHandler";
    routes.on(POST, "/auth", log_in, "logIn", "Log in, and get a token in `CALLINFO.token`");
    routes.on(GET, "/auth/check", check, "checkToken", "Check the token, and restart its idle timeout");
    routes.on(POST, "/auth/check", check, "checkTokenByPost", "Check the token, and restart its idle timeout");
    routes.on(GET, "/auth/logout", log_out, "logOut", "End the token");
    routes.on(GET, "/authinfo/logintypes", login_types, "listLoginTypes", "List the kinds of second factor");
}

request! {
    #[any_of([passphrase, apikey, otp], [keys])]
    struct LoginRequest {
        /// The account's address.
        username: Required<Email>,
        /// The master password.
        passphrase: Optional<SecretString>,
        /// From `strongroom api-key create`. If sent beside `keys`, it must be the one within that.
        apikey: Optional<SecretString>,
        /// An authenticator's code, or what a YubiKey types.
        otp: Optional<SecretString>,
        /// The passphrase, the API key and the one-time password, run together. It wins over the three.
        keys: Optional<SecretString>,
        /// What `otp` is. By default `totp` if it ends in a digit.
        logintype: Optional<Factor>,
    }
}

const LOGIN_TYPES: [&str; 2] = ["totp", "yubikey_otp"];

impl Value for Factor {
    fn read(name: &str, text: Text) -> Result<Self> {
        match text.as_str() {
            "totp" => Ok(Self::Authenticator),
            "yubikey_otp" => Ok(Self::YubiKey),
            _ => Err(Failure::invalid(name, "must be totp or yubikey_otp")),
        }
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "enum": LOGIN_TYPES})
    }
}

struct Credentials {
    passphrase: SecretString,
    api_key: SecretString,
    factor: Factor,
    code: SecretString,
}

impl LoginRequest {
    fn read(self) -> Result<(Email, Credentials)> {
        let (email, factor) = (self.username.get()?, self.logintype.get()?);
        if let Some(keys) = self.keys.get()? {
            let problem = "must be the passphrase, the API key and a one-time password, run together";
            let credentials =
                Credentials::split(keys.expose_secret()).ok_or_else(|| Failure::invalid("keys", problem))?;
            return match self.apikey.get()? {
                Some(stated) if stated.expose_secret() != credentials.api_key.expose_secret() => {
                    Err(Failure::invalid("apikey", "is not the one within keys"))
                }
                _ => Ok((email, credentials)),
            };
        }
        let (passphrase, api_key, code) = (self.passphrase.require()?, self.apikey.require()?, self.otp.require()?);
        let factor = factor.unwrap_or_else(|| factor_by_last_character(code.expose_secret()));
        Ok((email, Credentials { passphrase, api_key, factor, code }))
    }
}

impl Credentials {
    /// There is no separator, so it is cut from the right, where both lengths are fixed.
    fn split(keys: &str) -> Option<Self> {
        let factor = factor_by_last_character(keys);
        let (rest, code) = split_suffix(keys, if factor == Factor::YubiKey { YUBICO_OTP_LENGTH } else { TOTP_LENGTH })?;
        let (passphrase, api_key) =
            split_suffix(rest, API_KEY_LENGTH).filter(|(passphrase, _)| !passphrase.is_empty())?;
        Some(Self { passphrase: passphrase.into(), api_key: api_key.into(), factor, code: code.into() })
    }
}

/// A YubiKey types no digits.
fn factor_by_last_character(text: &str) -> Factor {
    if text.ends_with(|last: char| last.is_ascii_digit()) { Factor::Authenticator } else { Factor::YubiKey }
}

fn split_suffix(text: &str, length: usize) -> Option<(&str, &str)> {
    text.split_at_checked(text.len().checked_sub(length)?).filter(|(_, tail)| tail.is_ascii())
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = require_token)]
struct LoggedIn {
    #[schemars(with = "Digits")]
    userid: Number,
    username: Email,
    fullname: String,
    /// A mask of the `userbits` in `/utils/statusvalues`.
    #[schemars(with = "Digits")]
    userstatus: String,
    /// Of a PGP key, which no account here has.
    fingerprint: &'static str,
    version: &'static str,
    /// How long the token lasts unused, in milliseconds.
    timeout: u128,
    /// How many templates hold a file.
    filesupport: usize,
    audit: AuditSummary,
}

/// The envelope writes the token, and on other routes may have none.
fn require_token(schema: &mut Schema) {
    if let Some(required) = schema.get_mut("required").and_then(serde_json::Value::as_array_mut) {
        required.push("token".into());
    }
}

/// The browser extension needs these lists. This server has nothing to put in them.
#[derive(Default, Serialize, JsonSchema)]
struct AuditSummary {
    #[schemars(with = "EmptyList")]
    violations: [(); 0],
    #[schemars(with = "EmptyList")]
    warnings: [(); 0],
}

async fn log_in(Call { core, who: from, .. }: Call<ClientAddress>, request: LoginRequest) -> Result<Reply<LoggedIn>> {
    let (email, Credentials { passphrase, api_key, factor, code }) =
        request.read().map_err(|failure| failure.with_status(StatusCode::FORBIDDEN))?;
    let login = ScriptLogin { email, passphrase, api_key, factor, code, from };
    let (token, user) = core.log_in_script(login).await.map_err(Failure::of_login)?;
    let info = LoggedIn {
        userid: user.number(),
        fullname: user.name.unwrap_or_default().to_string(),
        userstatus: status::of_user(user.state).to_string(),
        username: user.email,
        fingerprint: "",
        version: PROTOCOL_VERSION,
        timeout: core.config().automation.idle_timeout.as_millis(),
        filesupport: Template::ALL.iter().filter(|template| template.is_file()).count(),
        audit: AuditSummary::default(),
    };
    Ok(Reply { token: Some(token), ..Reply::info(info) })
}

/// Checking the token has restarted its idle timeout already.
async fn check(_: Call, _: NoParameters) -> Result<Reply> {
    Ok(Reply::empty())
}

#[derive(Serialize, JsonSchema)]
struct LoggedOut {
    logout: &'static str,
}

async fn log_out(call: Call, _: NoParameters) -> Result<Reply<LoggedOut>> {
    call.core.log_out_script(&call.who).await?;
    Ok(Reply::info(LoggedOut { logout: "Bye bye" }))
}

#[derive(Serialize, JsonSchema)]
struct LoginTypes {
    enabled_login_types: [[&'static str; 2]; 1],
}

async fn login_types(_: Call<ClientAddress>, _: NoParameters) -> Result<Reply<LoginTypes>> {
    Ok(Reply::info(LoginTypes { enabled_login_types: [LOGIN_TYPES] }))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn joined_keys_come_apart_as_they_were_put_together(
            passphrase in ".{1,60}",
            api_key in "[A-Za-z0-9]{10}",
            code in "[0-9]{6}|[cbdefghijklnrtuv]{44}",
        ) {
            let credentials = Credentials::split(&format!("{passphrase}{api_key}{code}")).unwrap();
            let parts = [&credentials.passphrase, &credentials.api_key, &credentials.code];
            prop_assert_eq!(parts.map(ExposeSecret::expose_secret), [&passphrase, &api_key, &code]);
            prop_assert_eq!(credentials.factor == Factor::YubiKey, code.len() == 44);
        }

        #[test]
        fn any_other_text_is_refused_or_cut_without_loss(keys in ".{0,30}[a-z0-9é]{0,60}") {
            if let Some(it) = Credentials::split(&keys) {
                prop_assert_eq!([&it.passphrase, &it.api_key, &it.code].map(ExposeSecret::expose_secret).concat(), keys);
            }
        }
    }
}
