//! The WebAuthn ceremonies, as security keys and passkeys share them. The checks are the library's.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use strongroom_db::{FromSql, Value};
use webauthn_rs_core::WebauthnCore;
use webauthn_rs_core::proto::{
    self, AttestationConveyancePreference, AuthenticatorAssertionResponseRaw, AuthenticatorAttestationResponseRaw,
    COSEAlgorithm, PublicKeyCredential, RegisterPublicKeyCredential, UserVerificationPolicy,
};

use crate::base::error::{Error, Fault, Refusal, Result};
use crate::base::text::{Line, Name};
use crate::identity::accounts::Account;
use crate::runtime::handle::Core;

pub(super) use webauthn_rs_core::proto::{AuthenticationState, RegistrationState};
pub use webauthn_rs_core::proto::{
    PublicKeyCredentialCreationOptions as CreationOptions, PublicKeyCredentialRequestOptions as RequestOptions,
};

pub(crate) const CHALLENGE_LIFETIME: Duration = Duration::from_mins(10);
pub(crate) const EXPIRED: Error = Error::Refused(Refusal::ChallengeExpired);
/// How long a browser waits for a touch.
const TOUCH_TIMEOUT: Duration = Duration::from_mins(2);
const CREDENTIAL_TYPE: &str = "public-key";
/// The specification's own limit.
const MAX_ID_BYTES: usize = 1023;

pub type KeyName = Line<50>;

/// What an authenticator answers when it makes a credential.
pub struct Attestation {
    pub credential_id: Vec<u8>,
    pub client_data: Vec<u8>,
    pub attestation_object: Vec<u8>,
    pub transports: Vec<String>,
}

/// What an authenticator answers when it uses one.
#[derive(Default)]
pub struct Assertion {
    pub credential_id: Vec<u8>,
    pub client_data: Vec<u8>,
    pub authenticator_data: Vec<u8>,
    pub signature: Vec<u8>,
    pub user_handle: Option<Vec<u8>>,
}

/// A public key and its counter, stored as JSON.
pub(crate) struct Credential(proto::Credential);

impl Credential {
    /// One that another server stored with the same library. Its attestation is dropped, as our own are.
    pub(crate) fn inherited(mut stored: serde_json::Value) -> Option<Self> {
        *stored.get_mut("attestation")? = serde_json::to_value(proto::ParsedAttestation::default()).ok()?;
        serde_json::from_value(stored).ok().map(Self)
    }

    pub(super) fn made(&self, assertion: &Assertion) -> bool {
        self.0.cred_id == assertion.credential_id
    }

    pub(super) fn id(&self) -> String {
        BASE64URL_NOPAD.encode(&self.0.cred_id)
    }

    pub(super) fn transports(&self) -> Vec<String> {
        self.0.transports.iter().flatten().map(ToString::to_string).collect()
    }

    pub(crate) fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string(&self.0)?)
    }
}

impl FromSql for Credential {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        serde_json::from_str(value.as_text()?).ok().map(Self)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// A touch is enough, as the password has been given.
    SecondFactor,
    /// It stands for both steps, so the authenticator must verify its user.
    Passkey,
}

impl Role {
    fn verification(self) -> UserVerificationPolicy {
        match self {
            Self::SecondFactor => UserVerificationPolicy::Discouraged_DO_NOT_USE,
            Self::Passkey => UserVerificationPolicy::Required,
        }
    }
}

/// This server, as authenticators know it: by the host of its public URL, and on that origin alone.
pub(crate) struct RelyingParty(WebauthnCore);

impl RelyingParty {
    pub(super) fn of(core: &Core) -> Result<Self> {
        let url = &core.config().public_url;
        let origins = vec![url.origin().parse().map_err(Fault::internal)?];
        Ok(Self(WebauthnCore::new_unsafe_experts_only("Strongroom", url.host(), origins, TOUCH_TIMEOUT, None, None)))
    }

    /// Asks for a new credential.
    pub(super) fn invite(
        &self,
        role: Role,
        account: &Account,
        existing: &[Credential],
    ) -> Result<(CreationOptions, RegistrationState)> {
        if self.0.get_allowed_origins().iter().any(|origin| origin.domain().is_none()) {
            return Err(Error::Refused(Refusal::HostNameRequired));
        }
        let email = account.email.as_str();
        let name = account.name.as_ref().map(Name::as_str).filter(|name| !name.is_empty()).unwrap_or(email);
        let wanted =
            self.0.new_challenge_register_builder(account.id.as_bytes(), email, name).map_err(Fault::internal)?;
        let wanted = wanted
            .attestation(AttestationConveyancePreference::None)
            .credential_algorithms(COSEAlgorithm::secure_algs())
            .user_verification_policy(role.verification())
            .require_resident_key(role == Role::Passkey)
            .reject_synchronised_authenticators(false)
            .exclude_credentials(Some(existing.iter().map(|known| known.0.cred_id.clone()).collect()));
        let (challenge, state) = self.0.generate_challenge_register(wanted).map_err(Fault::internal)?;
        Ok((challenge.public_key, state))
    }

    pub(super) fn register(&self, attestation: Attestation, state: &RegistrationState) -> Result<Credential> {
        let transports: Vec<_> = attestation.transports.iter().take(8).filter_map(|name| name.parse().ok()).collect();
        let answer = RegisterPublicKeyCredential {
            id: BASE64URL_NOPAD.encode(&attestation.credential_id),
            raw_id: attestation.credential_id,
            response: AuthenticatorAttestationResponseRaw {
                attestation_object: attestation.attestation_object,
                client_data_json: attestation.client_data,
                transports: None,
            },
            type_: CREDENTIAL_TYPE.to_owned(),
            extensions: proto::RegistrationExtensionsClientOutputs::default(),
        };
        let refused =
            |why: &dyn std::fmt::Display| Error::invalid("deviceResponse", format_args!("was refused: {why}"));
        let mut credential = self.0.register_credential(&answer, state, None).map_err(|why| refused(&why))?;
        if credential.cred_id.len() > MAX_ID_BYTES {
            return Err(refused(&"its credential id is too long"));
        }
        credential.transports = (!transports.is_empty()).then_some(transports);
        // Nothing relies on who made the authenticator, so its certificates are not kept.
        credential.attestation = proto::ParsedAttestation::default();
        Ok(Credential(credential))
    }

    /// Asks for an assertion by one of `allowed` or, if there are none, by any credential for this host.
    pub(super) fn challenge(
        &self,
        role: Role,
        allowed: Vec<Credential>,
    ) -> Result<(RequestOptions, AuthenticationState)> {
        let allowed = allowed.into_iter().map(|credential| credential.0).collect();
        let wanted = self.0.new_challenge_authenticate_builder(allowed, Some(role.verification()));
        let wanted = wanted.map_err(Fault::internal)?.allow_backup_eligible_upgrade(true);
        let (challenge, mut state) = self.0.generate_challenge_authenticate(wanted).map_err(Fault::internal)?;
        // The answer is checked against the credential as it is stored by then.
        state.set_allowed_credentials(Vec::new());
        Ok((challenge.public_key, state))
    }

    /// Only a good assertion moves the credential's counter. The caller stores it, and spends the challenge.
    pub(super) fn verify(
        &self,
        assertion: &Assertion,
        state: &AuthenticationState,
        credential: &mut Credential,
    ) -> bool {
        let answer = PublicKeyCredential {
            id: credential.id(),
            raw_id: assertion.credential_id.clone(),
            response: AuthenticatorAssertionResponseRaw {
                authenticator_data: assertion.authenticator_data.clone(),
                client_data_json: assertion.client_data.clone(),
                signature: assertion.signature.clone(),
                user_handle: assertion.user_handle.clone(),
            },
            extensions: proto::AuthenticationExtensionsClientOutputs::default(),
            type_: CREDENTIAL_TYPE.to_owned(),
        };
        let Ok(result) = self.0.authenticate_single_credential(&answer, state, &credential.0) else { return false };
        credential.0.counter = result.counter();
        credential.0.backup_eligible = result.backup_eligible();
        credential.0.backup_state = result.backup_state();
        true
    }
}
