//! An account's key pairs, in each of the shapes that clients have used for them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::key_material::{KeyPair, PrivateKey, PublicKey, SignedKeys, SignedText};
use strongroom_core::base::text::Line;
use strongroom_core::identity::accounts::{Account, AccountKeys};

use crate::http::{ApiError, Result};

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct KeyPairRequest {
    public_key: PublicKey,
    encrypted_private_key: PrivateKey,
}

impl From<KeyPairRequest> for KeyPair {
    fn from(request: KeyPairRequest) -> Self {
        Self { public_key: request.public_key, private_key: request.encrypted_private_key }
    }
}

/// The RSA pair comes flat, nested or both ways, and then the nested one counts.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AccountKeysRequest {
    account_public_key: Option<PublicKey>,
    user_key_encrypted_account_private_key: Option<PrivateKey>,
    public_key_encryption_key_pair: Option<EncryptionPairRequest>,
    signature_key_pair: Option<SignaturePairRequest>,
    security_state: Option<SecurityState<SignedText>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct EncryptionPairRequest {
    wrapped_private_key: PrivateKey,
    public_key: PublicKey,
    signed_public_key: Option<SignedText>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct SignaturePairRequest {
    signature_algorithm: Line<20>,
    wrapped_signing_key: PrivateKey,
    verifying_key: SignedText,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct SecurityState<Signed> {
    security_state: Signed,
    security_version: u32,
}

impl TryFrom<AccountKeysRequest> for AccountKeys {
    type Error = ApiError;

    fn try_from(request: AccountKeysRequest) -> Result<Self> {
        let flat = request.account_public_key.zip(request.user_key_encrypted_account_private_key);
        let ((public_key, private_key), signed_public_key) = match request.public_key_encryption_key_pair {
            Some(nested) => ((nested.public_key, nested.wrapped_private_key), nested.signed_public_key),
            None => (flat.ok_or_else(|| ApiError::missing("accountKeys.publicKeyEncryptionKeyPair"))?, None),
        };
        let signed = match (signed_public_key, request.signature_key_pair, request.security_state) {
            (None, None, None) => None,
            (Some(signed_public_key), Some(pair), Some(state)) => Some(SignedKeys {
                signature_algorithm: pair.signature_algorithm,
                wrapped_signing_key: pair.wrapped_signing_key,
                verifying_key: pair.verifying_key,
                signed_public_key,
                security_state: state.security_state,
                security_version: state.security_version,
            }),
            // Storing some of them would leave a vault that no client can open.
            _ => {
                let problem = "must have signedPublicKey, signatureKeyPair and securityState together, or none of them";
                return Err(ApiError::invalid("accountKeys", problem));
            }
        };
        Ok(Self { pair: KeyPair { public_key, private_key }, signed })
    }
}

/// The key that names an object's kind. It alone has a capital in the token route's reply.
#[derive(Serialize)]
enum Tag {
    #[serde(rename = "object")]
    Usual(&'static str),
    #[serde(rename = "Object")]
    Capital(&'static str),
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "AccountKeys")]
pub(crate) struct AccountKeysReply<'a> {
    #[serde(flatten)]
    #[schemars(skip)]
    tag: Tag,
    public_key_encryption_key_pair: EncryptionPairReply<'a>,
    signature_key_pair: Option<SignaturePairReply<'a>>,
    security_state: Option<SecurityState<&'a SignedText>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "EncryptionPair")]
struct EncryptionPairReply<'a> {
    #[serde(flatten)]
    #[schemars(skip)]
    tag: Tag,
    wrapped_private_key: &'a PrivateKey,
    public_key: &'a PublicKey,
    signed_public_key: Option<&'a SignedText>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "SignaturePair")]
struct SignaturePairReply<'a> {
    #[serde(flatten)]
    #[schemars(skip)]
    tag: Tag,
    wrapped_signing_key: &'a PrivateKey,
    verifying_key: &'a SignedText,
}

impl<'a> AccountKeysReply<'a> {
    pub(crate) fn of(account: &'a Account) -> Option<Self> {
        Self::new(account, Tag::Usual)
    }

    pub(crate) fn in_token_reply(account: &'a Account) -> Option<Self> {
        Self::new(account, Tag::Capital)
    }

    fn new(account: &'a Account, tag: fn(&'static str) -> Tag) -> Option<Self> {
        let (KeyPair { public_key, private_key }, signed) = (account.key_pair.as_ref()?, account.signed_keys.as_ref());
        Some(Self {
            tag: tag("privateKeys"),
            public_key_encryption_key_pair: EncryptionPairReply {
                tag: tag("publicKeyEncryptionKeyPair"),
                wrapped_private_key: private_key,
                public_key,
                signed_public_key: signed.map(|keys| &keys.signed_public_key),
            },
            signature_key_pair: signed.map(|keys| SignaturePairReply {
                tag: tag("signatureKeyPair"),
                wrapped_signing_key: &keys.wrapped_signing_key,
                verifying_key: &keys.verifying_key,
            }),
            security_state: signed.map(|keys| SecurityState {
                security_state: &keys.security_state,
                security_version: keys.security_version,
            }),
        })
    }
}
