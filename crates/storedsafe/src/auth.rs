//! Logging in and out.

use axum::http::StatusCode;
use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use strongroom_core::base::address::ClientAddress;
use strongroom_core::base::text::Email;
use strongroom_core::services::automation::{Number, ScriptLogin, Template};
use strongroom_core::subjects::application_keys::API_KEY_LENGTH;
use strongroom_core::subjects::second_factors::Factor;

use crate::http::{Call, Failure, GET, POST, Parameters, Reply, Result, Routes};
use crate::{PROTOCOL_VERSION, status};

const TOTP_LENGTH: usize = 6;
const YUBICO_OTP_LENGTH: usize = 44;

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "AuthHandler";
    routes.on(POST, "/auth", log_in);
    routes.on(GET, "/auth/check", check);
    routes.on(POST, "/auth/check", check);
    routes.on(GET, "/auth/logout", log_out);
    routes.on(GET, "/authinfo/logintypes", login_types);
}

struct Proofs {
    passphrase: SecretString,
    api_key: SecretString,
    factor: Factor,
    code: SecretString,
}

impl Proofs {
    fn read(parameters: &mut Parameters) -> Result<Self> {
        let factor = match parameters.optional::<String>("logintype")?.as_deref() {
            None => None,
            Some("totp") => Some(Factor::Authenticator),
            Some("yubikey_otp") => Some(Factor::YubiKey),
            Some(_) => return Err(Failure::invalid("logintype", "must be totp or yubikey_otp")),
        };
        if let Ok(keys) = parameters.secret("keys") {
            let problem = "must be the passphrase, the API key and a one-time password, run together";
            let proofs = Self::split(keys.expose_secret()).ok_or_else(|| Failure::invalid("keys", problem))?;
            return match parameters.secret("apikey") {
                Ok(stated) if stated.expose_secret() != proofs.api_key.expose_secret() => {
                    Err(Failure::invalid("apikey", "is not the one within keys"))
                }
                _ => Ok(proofs),
            };
        }
        let (passphrase, api_key) = (parameters.secret("passphrase")?, parameters.secret("apikey")?);
        let code = parameters.secret("otp")?;
        Ok(Self { passphrase, api_key, factor: factor.unwrap_or_else(|| factor_ending(code.expose_secret())), code })
    }

    /// There is no separator, so it is cut from the right, where both lengths are fixed.
    fn split(keys: &str) -> Option<Self> {
        let factor = factor_ending(keys);
        let (rest, code) = cut_tail(keys, if factor == Factor::YubiKey { YUBICO_OTP_LENGTH } else { TOTP_LENGTH })?;
        let (passphrase, api_key) = cut_tail(rest, API_KEY_LENGTH).filter(|(passphrase, _)| !passphrase.is_empty())?;
        Some(Self { passphrase: passphrase.into(), api_key: api_key.into(), factor, code: code.into() })
    }
}

/// A YubiKey types no digits.
fn factor_ending(text: &str) -> Factor {
    if text.ends_with(|last: char| last.is_ascii_digit()) { Factor::Authenticator } else { Factor::YubiKey }
}

fn cut_tail(text: &str, length: usize) -> Option<(&str, &str)> {
    text.split_at_checked(text.len().checked_sub(length)?).filter(|(_, tail)| tail.is_ascii())
}

#[derive(Serialize)]
struct LoggedIn {
    userid: Number,
    username: Email,
    fullname: String,
    userstatus: String,
    /// Of a PGP key, which no account here has.
    fingerprint: &'static str,
    version: &'static str,
    /// Milliseconds.
    timeout: u128,
    filesupport: usize,
    audit: Findings,
}

/// The browser extension needs these lists. This server has nothing to put in them.
#[derive(Default, Serialize)]
struct Findings {
    violations: [(); 0],
    warnings: [(); 0],
}

async fn log_in(Call { core, who: from, mut parameters, .. }: Call<ClientAddress>) -> Result<Reply<LoggedIn>> {
    let read = |parameters: &mut Parameters| Ok((parameters.required("username")?, Proofs::read(parameters)?));
    let (email, Proofs { passphrase, api_key, factor, code }) =
        read(&mut parameters).map_err(|failure: Failure| failure.with_status(StatusCode::FORBIDDEN))?;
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
        audit: Findings::default(),
    };
    Ok(Reply { token: Some(token), ..Reply::info(info) })
}

/// Checking the token has restarted its idle timeout already.
async fn check(_: Call) -> Result<Reply> {
    Ok(Reply::empty())
}

#[derive(Serialize)]
struct LoggedOut {
    logout: &'static str,
}

async fn log_out(call: Call) -> Result<Reply<LoggedOut>> {
    call.core.log_out_script(&call.who).await?;
    Ok(Reply::info(LoggedOut { logout: "Bye bye" }))
}

#[derive(Serialize)]
struct LoginTypes {
    enabled_login_types: [[&'static str; 2]; 1],
}

async fn login_types(_: Call<ClientAddress>) -> Result<Reply<LoginTypes>> {
    Ok(Reply::info(LoginTypes { enabled_login_types: [["totp", "yubikey_otp"]] }))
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
            let proofs = Proofs::split(&format!("{passphrase}{api_key}{code}")).unwrap();
            let parts = [&proofs.passphrase, &proofs.api_key, &proofs.code].map(ExposeSecret::expose_secret);
            prop_assert_eq!(parts, [&passphrase, &api_key, &code]);
            prop_assert_eq!(proofs.factor == Factor::YubiKey, code.len() == 44);
        }

        #[test]
        fn any_other_text_is_refused_or_cut_without_loss(keys in ".{0,30}[a-z0-9é]{0,60}") {
            if let Some(it) = Proofs::split(&keys) {
                prop_assert_eq!([&it.passphrase, &it.api_key, &it.code].map(ExposeSecret::expose_secret).concat(), keys);
            }
        }
    }
}
