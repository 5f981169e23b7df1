//! Doing what a client does at sign-up, for an operator who creates an account from its master password.

use strongroom_crypto::Kdf;
use strongroom_crypto::client::{MasterKey, SymmetricKey};

use super::NewAccount;
use crate::base::error::{Fault, Result};
use crate::base::key_material::KeyPair;
use crate::base::text::{Email, Name};
use crate::identity::accounts::NewPassword;

/// In characters.
pub const MIN_PASSWORD_LENGTH: usize = 8;

impl NewAccount {
    /// The password and the keys go no further than this function.
    pub fn from_password(email: Email, name: Option<Name>, kdf: Kdf, password: &str) -> Result<Self> {
        let (master_key, user_key) = (MasterKey::derive(password, email.as_str(), kdf)?, SymmetricKey::generate());
        let password = NewPassword {
            login_hash: master_key.login_hash(password).try_into().map_err(Fault::internal)?,
            user_key: master_key.wrap(&user_key)?,
            salt: None,
            user_key_id: None,
            kdf: Some(kdf),
        };
        Ok(Self { email, name, hint: None, password, keys: Some(KeyPair::generate(&user_key)?.into()) })
    }
}
