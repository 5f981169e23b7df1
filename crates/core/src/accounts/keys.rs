//! An account's key pairs and the id of its user key. Each is set once; only a full rotation may replace it.

use data_encoding::BASE64;
use serde::{Deserialize, Serialize};
use strongroom_crypto::Scheme;

use super::{Account, Profile, is_hex, profile_changed};
use crate::Core;
use crate::change::Change;
use crate::db::{FromSql, Row, ToSql, Value, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::{Caller, Interactive};
use crate::text::{Encrypted, Line};

pub type PrivateKey = Encrypted<10_000>;

/// An RSA public key in Base64.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct PublicKey(String);

impl TryFrom<String> for PublicKey {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let well_formed = (1..=2000).contains(&text.len()) && BASE64.decode(text.as_bytes()).is_ok();
        well_formed.then_some(Self(text)).ok_or("must be a public key in Base64")
    }
}

/// The 32 hex digits that clients know a user key by.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct KeyId(String);

impl TryFrom<String> for KeyId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        is_hex(&text, 32).then(|| Self(text.to_ascii_lowercase())).ok_or("must be 32 hex digits")
    }
}

macro_rules! stored_as_text {
    ($($name:ident),*) => {$(
        impl ToSql for $name {
            fn to_sql(&self) -> Value<'_> {
                self.0.to_sql()
            }
        }

        impl FromSql for $name {
            fn from_sql(value: Value<'_>) -> Option<Self> {
                String::from_sql(value).map(Self)
            }
        }
    )*};
}

stored_as_text!(PublicKey, KeyId);

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyPair {
    pub public_key: PublicKey,
    pub private_key: PrivateKey,
}

impl KeyPair {
    /// Reads the columns `public_key, private_key`.
    pub(crate) fn read(row: &mut Row<'_>) -> Result<Option<Self>> {
        let halves = Option::zip(row.next()?, row.next()?);
        Ok(halves.map(|(public_key, private_key)| Self { public_key, private_key }))
    }
}

/// A signature, or something signed.
pub type SignedText = Line<20_000>;

/// What a version 2 account has beside its RSA pair. Clients check it; the server keeps it whole.
///
/// It is stored as JSON, so a field keeps its name.
#[derive(Debug, Serialize, Deserialize)]
pub struct SignedKeys {
    pub signature_algorithm: Line<20>,
    pub wrapped_signing_key: PrivateKey,
    pub verifying_key: SignedText,
    pub signed_public_key: SignedText,
    pub security_state: SignedText,
    pub security_version: u32,
}

impl FromSql for SignedKeys {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        serde_json::from_str(value.as_text()?).ok()
    }
}

pub struct PublicKeys {
    pub public_key: PublicKey,
    pub signed_public_key: Option<SignedText>,
    pub verifying_key: Option<SignedText>,
}

pub struct AccountKeys {
    pub pair: KeyPair,
    pub signed: Option<SignedKeys>,
}

impl From<KeyPair> for AccountKeys {
    fn from(pair: KeyPair) -> Self {
        Self { pair, signed: None }
    }
}

impl AccountKeys {
    pub(super) fn store(&self, change: &Change<'_>, account: AccountId) -> Result<()> {
        // A mixture of the two versions is a vault that no client can open.
        let wrapped = [&self.pair.private_key].into_iter().chain(self.signed.iter().map(|it| &it.wrapped_signing_key));
        if wrapped
            .map(|key| Scheme::of(key.as_str()) == Ok(Scheme::Cose))
            .any(|is_cose| is_cose != self.signed.is_some())
        {
            let problem = "must be wrapped with COSE (type 7) if they include a signing key, and only then";
            return Err(Error::invalid("accountKeys", problem));
        }
        let signed = self.signed.as_ref().map(serde_json::to_string).transpose()?;
        let sql = "UPDATE accounts SET public_key = $2, private_key = $3, signed_keys = $4 WHERE id = $1";
        change.execute(sql, params![account, self.pair.public_key, self.pair.private_key, signed]).map(drop)
    }

    /// A rotation wraps the private keys anew. Others have encrypted to the public ones, so those stay.
    pub(super) fn check_succeeds(&self, before: &Account) -> Result<()> {
        if before.key_pair.as_ref().is_some_and(|old| old.public_key != self.pair.public_key) {
            return Err(Error::invalid("accountPublicKey", "must stay as it is"));
        }
        match (&before.signed_keys, &self.signed) {
            (None, _) => Ok(()),
            (Some(old), Some(new))
                if old.verifying_key == new.verifying_key && old.security_version <= new.security_version =>
            {
                Ok(())
            }
            (Some(_), _) => Err(Error::invalid("accountKeys", "must keep the verifying key and the security version")),
        }
    }
}

impl Core {
    /// For an account that was registered without a pair. Organisations will encrypt their keys to it.
    pub async fn set_account_keys(&self, caller: &Interactive, keys: AccountKeys) -> Result<Profile> {
        self.change_as(caller, move |change, caller| {
            if Account::load(change, caller.account())?.key_pair.is_some() {
                return Err(Error::Refused("This account already has a key pair."));
            }
            keys.store(change, caller.account())?;
            profile_changed(change, caller.account())
        })
        .await
    }

    /// Repeating the same id is no error, since two devices may both find it missing.
    pub async fn set_user_key_id(&self, caller: &Caller, id: KeyId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let sql =
                "UPDATE accounts SET user_key_id = $2 WHERE id = $1 AND (user_key_id IS NULL OR user_key_id = $2)";
            if change.execute(sql, params![caller.account(), id])? == 0 {
                return Err(Error::Refused("This account's user key already has an id."));
            }
            profile_changed(change, caller.account()).map(drop)
        })
        .await
    }

    /// Public keys are for any logged-in account to read.
    pub async fn public_keys_of(&self, _: &Caller, account: AccountId) -> Result<PublicKeys> {
        let sql = "SELECT public_key, signed_keys FROM accounts WHERE id = $1 AND public_key IS NOT NULL";
        let read = |row: &mut Row<'_>| {
            let (public_key, signed) = (row.next()?, row.next::<Option<SignedKeys>>()?);
            let (signed_public_key, verifying_key) = signed.map(|it| (it.signed_public_key, it.verifying_key)).unzip();
            Ok(PublicKeys { public_key, signed_public_key, verifying_key })
        };
        self.db()
            .look_up(move |db| db.optional(sql, params![account], read)?.ok_or(Error::NotFound("Public key")))
            .await
    }
}
