//! An account's key pairs and the id of its user key. Each is set once; only a full rotation may replace it.

use strongroom_crypto::Scheme;

use super::{Account, table};
use crate::base::error::{Error, Result};
use crate::base::ids::AccountId;
use crate::base::key_material::{KeyPair, SignedKeys};
use crate::runtime::change::Change;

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
    pub(crate) fn store(&self, change: &Change<'_>, account: AccountId) -> Result<()> {
        // A mixture of the two versions is a vault that no client can open.
        let wrapped = [&self.pair.private_key].into_iter().chain(self.signed.iter().map(|it| &it.wrapped_signing_key));
        if wrapped
            .map(|key| Scheme::of(key.as_str()) == Ok(Scheme::Cose))
            .any(|is_cose| is_cose != self.signed.is_some())
        {
            let problem = "must be wrapped with COSE (type 7) if they include a signing key, and only then";
            return Err(Error::invalid("accountKeys", problem));
        }
        table::set_key_pairs(change, account, self)
    }

    /// A rotation wraps the private keys anew. Others have encrypted to the public ones, so those stay.
    pub(crate) fn check_succeeds(&self, before: &Account) -> Result<()> {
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
