//! The token endpoint's replies. They mix three casings, clients match the keys exactly, and all token requests share them.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::Serialize;
use strongroom_core::base::key_material::PrivateKey;
use strongroom_core::base::secrets::RandomToken;
use strongroom_core::base::text::{Email, Encrypted, WrappedKey};
use strongroom_core::identity::tokens::ScopedToken;
use strongroom_core::subjects::organizations::PasswordRules;
use strongroom_core::subjects::second_factors;
use strongroom_core::subjects::webauthn::RequestOptions;
use strongroom_core::workflows::login::{LoggedIn, SecondStep, Tokens};
use strongroom_crypto::EncString;

use crate::accounts::passkeys::PrfOption;
use crate::accounts::two_factor::provider_of;
use crate::http::client::Client;
use crate::http::{ApiError, Json};
use crate::keys::account_keys::AccountKeysReply;
use crate::keys::key_material::NestedKdf;

#[derive(Serialize, JsonSchema)]
pub(crate) struct TokenReply<'a> {
    access_token: &'a str,
    expires_in: u64,
    token_type: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<&'a str>,
    scope: &'static str,
}

impl<'a> TokenReply<'a> {
    pub(crate) fn of_scoped(scoped: &'a ScopedToken, scope: &'static str) -> Self {
        let (access_token, expires_in) = (scoped.token.expose_secret(), scoped.lifetime.as_secs());
        Self { access_token, expires_in, token_type: "Bearer", refresh_token: None, scope }
    }
}

impl<'a> From<&'a Tokens> for TokenReply<'a> {
    fn from(tokens: &'a Tokens) -> Self {
        Self {
            access_token: tokens.access.expose_secret(),
            expires_in: tokens.lifetime.as_secs(),
            token_type: "Bearer",
            refresh_token: tokens.refresh.as_ref().map(RandomToken::expose_secret),
            scope: if tokens.refresh.is_some() { "api offline_access" } else { "api" },
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub(crate) struct LoginReply<'a> {
    #[serde(flatten)]
    tokens: TokenReply<'a>,
    #[schemars(with = "String")]
    key: &'a EncString,
    #[serde(skip_serializing_if = "Option::is_none")]
    private_key: Option<&'a Encrypted<10_000>>,
    kdf: u8,
    kdf_iterations: u32,
    kdf_memory: Option<u32>,
    kdf_parallelism: Option<u32>,
    force_password_reset: bool,
    reset_master_password: bool,
    master_password_policy: MasterPasswordPolicy,
    user_decryption_options: DecryptionOptions<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    account_keys: Option<AccountKeysReply<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    two_factor_token: Option<&'a str>,
}

/// Android reads only this spelling, and the SDK refuses two at once.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase", tag = "Object", rename = "masterPasswordPolicy")]
#[schemars(rename = "LoginPasswordRules")]
struct MasterPasswordPolicy {
    min_complexity: Option<u8>,
    min_length: Option<u8>,
    require_lower: Option<bool>,
    require_upper: Option<bool>,
    require_numbers: Option<bool>,
    require_special: Option<bool>,
    enforce_on_login: Option<bool>,
}

impl From<&PasswordRules> for MasterPasswordPolicy {
    fn from(rules: &PasswordRules) -> Self {
        let PasswordRules {
            min_complexity,
            min_length,
            require_lower,
            require_upper,
            require_numbers,
            require_special,
            enforce_on_login,
        } = *rules;
        Self {
            min_complexity,
            min_length,
            require_lower,
            require_upper,
            require_numbers,
            require_special,
            enforce_on_login,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
#[schemars(rename = "LoginPrfOption")]
struct PascalPrfOption<'a> {
    encrypted_private_key: &'a PrivateKey,
    encrypted_user_key: &'a WrappedKey,
    credential_id: String,
    transports: Vec<String>,
}

impl<'a> From<PrfOption<'a>> for PascalPrfOption<'a> {
    fn from(PrfOption { encrypted_private_key, encrypted_user_key, credential_id, transports }: PrfOption<'a>) -> Self {
        Self { encrypted_private_key, encrypted_user_key, credential_id, transports }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase", tag = "Object", rename = "userDecryptionOptions")]
struct DecryptionOptions<'a> {
    has_master_password: bool,
    master_password_unlock: MasterPasswordUnlock<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    web_authn_prf_option: Option<PascalPrfOption<'a>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
#[schemars(rename = "LoginPasswordUnlock")]
struct MasterPasswordUnlock<'a> {
    kdf: PascalKdf,
    #[schemars(with = "String")]
    master_key_encrypted_user_key: &'a EncString,
    #[schemars(with = "String")]
    master_key_wrapped_user_key: &'a EncString,
    salt: &'a str,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
#[schemars(rename = "LoginKdfSettings")]
struct PascalKdf {
    kdf_type: u8,
    iterations: u32,
    memory: Option<u32>,
    parallelism: Option<u32>,
}

impl<'a> From<&'a LoggedIn> for LoginReply<'a> {
    fn from(LoggedIn { account, tokens, password_rules, remember_token, passkey }: &'a LoggedIn) -> Self {
        let NestedKdf { kdf_type, iterations, memory, parallelism } = account.kdf.into();
        Self {
            tokens: tokens.into(),
            key: &account.user_key,
            private_key: account.key_pair.as_ref().map(|pair| &pair.private_key),
            kdf: kdf_type,
            kdf_iterations: iterations,
            kdf_memory: memory,
            kdf_parallelism: parallelism,
            force_password_reset: account.must_change_password,
            reset_master_password: false,
            master_password_policy: password_rules.into(),
            user_decryption_options: DecryptionOptions {
                has_master_password: true,
                web_authn_prf_option: passkey.as_ref().and_then(PrfOption::of).map(Into::into),
                master_password_unlock: MasterPasswordUnlock {
                    kdf: PascalKdf { kdf_type, iterations, memory, parallelism },
                    master_key_encrypted_user_key: &account.user_key,
                    master_key_wrapped_user_key: &account.user_key,
                    salt: &account.kdf_salt,
                },
            },
            account_keys: AccountKeysReply::in_token_reply(account),
            two_factor_token: remember_token.as_ref().map(RandomToken::expose_secret),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct TokenError {
    error: &'static str,
    error_description: String,
    #[serde(rename = "ErrorModel", skip_serializing_if = "Option::is_none")]
    model: Option<ErrorModel>,
    #[serde(flatten)]
    challenge: Option<TwoFactorChallenge>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase", tag = "Object", rename = "error")]
#[schemars(rename = "ErrorModel")]
struct ErrorModel {
    message: String,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
struct TwoFactorChallenge {
    two_factor_providers: Vec<ProviderNumber>,
    #[schemars(with = "BTreeMap<String, ProviderDetails>")]
    two_factor_providers2: BTreeMap<u8, ProviderDetails>,
    master_password_policy: MasterPasswordPolicy,
    #[serde(flatten)]
    #[schemars(skip)]
    mailbox: Option<MailboxLogin>,
}

/// What a client sends back when it asks for the code to be mailed.
#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct MailboxLogin {
    email: Email,
    sso_email2fa_session_token: (),
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged, rename_all_fields = "PascalCase")]
enum ProviderDetails {
    None,
    Mailbox {
        email: String,
    },
    YubiKey {
        nfc: bool,
    },
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    SecurityKey(Box<RequestOptions>),
}

impl From<second_factors::Challenge> for ProviderDetails {
    fn from(challenge: second_factors::Challenge) -> Self {
        match challenge {
            second_factors::Challenge::Authenticator => Self::None,
            second_factors::Challenge::Mailbox { masked_address } => Self::Mailbox { email: masked_address },
            second_factors::Challenge::YubiKey { nfc } => Self::YubiKey { nfc },
            second_factors::Challenge::SecurityKey(options) => Self::SecurityKey(options),
        }
    }
}

/// A number in 2017. Today's phones demand a string.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum ProviderNumber {
    Number(u8),
    Text(String),
}

impl TokenError {
    fn new(error: &'static str, description: &str, message: impl Into<String>) -> Self {
        let model = Some(ErrorModel { message: message.into() });
        Self { error, error_description: description.to_owned(), model, challenge: None }
    }

    pub(super) fn invalid_grant(message: String) -> Self {
        Self::new("invalid_grant", &message.clone(), message)
    }

    /// Clients compare both of these texts.
    pub(super) fn wrong_password() -> Self {
        Self::new("invalid_grant", "invalid_username_or_password", "Username or password is incorrect. Try again.")
    }

    pub(super) fn wrong_api_key() -> Self {
        Self::new("invalid_client", "invalid_client", "client_id or client_secret is incorrect. Try again.")
    }

    pub(super) fn wrong_passkey() -> Self {
        Self::invalid_grant("This passkey does not log in here, or its challenge has expired. Try again.".to_owned())
    }

    /// Clients compare the message.
    pub(super) fn new_device(message: &str) -> Self {
        Self::new("device_error", message, message)
    }

    pub(super) fn app_too_old(message: &str) -> Self {
        Self::new("invalid_client_version", message, message)
    }

    pub(super) fn dead_refresh_token() -> Self {
        Self::invalid_grant("The session has ended. Log in again.".to_owned())
    }

    pub(super) fn unsupported_grant_type() -> Self {
        Self::new("unsupported_grant_type", "unsupported_grant_type", "This server does not support that grant_type.")
    }

    pub(super) fn challenge(SecondStep { challenges, password_rules, email }: SecondStep, client: Client) -> Self {
        let has_mailbox = challenges.iter().any(|it| it.factor() == second_factors::Factor::Mailbox);
        let providers: BTreeMap<_, _> =
            challenges.into_iter().map(|it| (provider_of(it.factor()), it.into())).collect();
        let spell = |number: u8| {
            if client.is_legacy { ProviderNumber::Number(number) } else { ProviderNumber::Text(number.to_string()) }
        };
        let challenge = Some(TwoFactorChallenge {
            two_factor_providers: providers.keys().copied().map(spell).collect(),
            two_factor_providers2: providers,
            master_password_policy: (&password_rules).into(),
            mailbox: has_mailbox.then_some(MailboxLogin { email, sso_email2fa_session_token: () }),
        });
        Self { error: "invalid_grant", error_description: "Two factor required.".to_owned(), model: None, challenge }
    }

    /// A bad request is worded as OAuth words it. Throttling and faults keep their usual form.
    pub(super) fn wrapping(error: ApiError) -> Response {
        match error.as_bad_request() {
            Some(message) => Self::new("invalid_request", message, message).into_response(),
            None => error.into_response(),
        }
    }
}

impl IntoResponse for TokenError {
    fn into_response(self) -> Response {
        (StatusCode::BAD_REQUEST, Json(self)).into_response()
    }
}
