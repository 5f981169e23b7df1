//! The keys derived from the instance key. Their purposes are part of the stored format: never reword one.

use jsonwebtoken::{DecodingKey, EncodingKey};
use secrecy::SecretString;
use strongroom_crypto::{MacKey, RootKey, SealingKey};
use zeroize::Zeroizing;

use crate::base::error::{Error, Fault, Result};
use crate::base::ids::{AccountId, ApiKeyId, MessageId, OrganizationId};

/// Where a sealed secret belongs. Copied to any other row or column, it does not open.
#[derive(Clone, Copy)]
pub(crate) enum Sealed<'a> {
    AdminKey(KeySlot),
    ApiKey(AccountId),
    HashingKey(ApiKeyId),
    Message(MessageId),
    OrganizationApiKey(OrganizationId),
    PasskeyChallenge(&'a str),
    RecoveryCode(AccountId),
    TotpSecret(AccountId),
    YubiKey(AccountId, &'a str),
}

impl Sealed<'_> {
    fn place(self) -> String {
        match self {
            Self::AdminKey(slot) => format!("{} admin key", slot.name()),
            Self::ApiKey(account) => format!("api key of {account}"),
            Self::HashingKey(id) => format!("hashing key of application key {id}"),
            Self::Message(id) => format!("queued message {id}"),
            Self::OrganizationApiKey(id) => format!("api key of organization {id}"),
            Self::PasskeyChallenge(purpose) => format!("passkey challenge for {purpose}"),
            Self::RecoveryCode(account) => format!("recovery code of {account}"),
            Self::TotpSecret(account) => format!("totp secret of {account}"),
            Self::YubiKey(account, public_id) => format!("secret of yubikey {public_id} of {account}"),
        }
    }
}

pub(crate) struct InstanceKeys {
    pub(crate) fingerprint: Vec<u8>,
    sealing: SealingKey,
    /// Kept as bytes, since it may have to outlive the instance key.
    pub(crate) api_keys: Zeroizing<[u8; 32]>,
    pub(crate) script_tokens: MacKey,
    pub(crate) script_devices: MacKey,
    pub(crate) token_signing: EncodingKey,
    pub(crate) token_checking: DecodingKey,
    pub(crate) scoped_token_signing: EncodingKey,
    pub(crate) scoped_token_checking: DecodingKey,
    pub(crate) scoped_token_states: MacKey,
    pub(crate) mailed_codes: MacKey,
    pub(crate) access_codes: MacKey,
    pub(crate) download_links: MacKey,
    pub(crate) signup_tokens: MacKey,
    pub(crate) decoys: MacKey,
    pub(crate) former_tokens: MacKey,
    pub(crate) throttle_buckets: MacKey,
}

impl InstanceKeys {
    /// A label is part of the stored format: another label gives another key.
    pub(crate) fn derive(root: &RootKey) -> Result<Self> {
        let (tokens, scoped) = (root.derive("access tokens"), root.derive("passes"));
        Ok(Self {
            fingerprint: fingerprint(root),
            sealing: root.sealing_key("sealed columns")?,
            api_keys: root.derive("api keys of applications"),
            script_tokens: root.mac_key("script tokens"),
            script_devices: root.mac_key("script devices"),
            token_signing: EncodingKey::from_secret(&*tokens).map_err(Fault::internal)?,
            token_checking: DecodingKey::from_secret(&*tokens).map_err(Fault::internal)?,
            scoped_token_signing: EncodingKey::from_secret(&*scoped).map_err(Fault::internal)?,
            scoped_token_checking: DecodingKey::from_secret(&*scoped).map_err(Fault::internal)?,
            scoped_token_states: root.mac_key("pass states"),
            mailed_codes: root.mac_key("mailed codes"),
            access_codes: root.mac_key("access codes"),
            download_links: root.mac_key("download links"),
            signup_tokens: root.mac_key("sign-up tokens"),
            former_tokens: root.mac_key("tokens of a former server"),
            decoys: root.mac_key("decoy accounts"),
            throttle_buckets: root.mac_key("throttle buckets"),
        })
    }

    pub(crate) fn seal(&self, what: Sealed<'_>, secret: &[u8]) -> Result<Vec<u8>> {
        Ok(self.sealing.seal(secret, &what.place())?)
    }

    pub(crate) fn open(&self, what: Sealed<'_>, sealed: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        let place = what.place();
        Ok(self.sealing.open(sealed, &place).map_err(|error| Fault::internal(format_args!("the {place}: {error}")))?)
    }

    /// The same secret, sealed under `new`.
    pub(crate) fn reseal(&self, what: Sealed<'_>, sealed: &[u8], new: &Self) -> Result<Vec<u8>> {
        new.seal(what, &self.open(what, sealed)?)
    }

    pub(crate) fn open_text(&self, what: Sealed<'_>, sealed: &[u8]) -> Result<SecretString> {
        Ok(str::from_utf8(&self.open(what, sealed)?).map_err(Fault::internal)?.into())
    }
}

pub(crate) fn fingerprint(root: &RootKey) -> Vec<u8> {
    root.derive("fingerprint").to_vec()
}

pub(super) fn key_was_replaced() -> Error {
    Fault::unavailable("the instance key has been replaced: put the new one in the data folder, and start again").into()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeySlot {
    Primary,
    Secondary,
}

impl KeySlot {
    /// Part of the stored format.
    pub fn name(self) -> &'static str {
        match self {
            Self::Primary => "primary",
            Self::Secondary => "secondary",
        }
    }
}
