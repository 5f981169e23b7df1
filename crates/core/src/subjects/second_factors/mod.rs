//! An account's second factors, and its recovery code.

pub(crate) mod authenticator;
pub(crate) mod mailbox;
pub(crate) mod recovery;
pub(crate) mod security_keys;
pub(crate) mod yubikeys;

use strongroom_db::{params, select};

pub use self::authenticator::Authenticator;
pub use self::security_keys::SecurityKey;
pub(crate) use self::security_keys::delete_expired_challenges;
pub(crate) use self::yubikeys::{OnlineKey, Validated, YubiKeyRow};
pub use self::yubikeys::{YubiKey, YubiKeyEntry};
use crate::base::db::{Reader, Writer};
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::subjects::webauthn::RequestOptions;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Factor {
    Authenticator,
    Mailbox,
    YubiKey,
    SecurityKey,
}

impl Factor {
    pub const ALL: [Self; 4] = [Self::Authenticator, Self::Mailbox, Self::YubiKey, Self::SecurityKey];

    /// Returns whether it was on.
    pub(crate) fn remove(self, db: &Writer, account: AccountId) -> Result<bool> {
        match self {
            Self::Authenticator => authenticator::remove(db, account),
            Self::Mailbox => mailbox::remove(db, account),
            Self::YubiKey => yubikeys::remove(db, account),
            Self::SecurityKey => security_keys::remove(db, account),
        }
    }
}

/// One of the ways to finish a login, with what a client needs in order to offer it.
#[derive(Debug)]
pub enum Challenge {
    Authenticator,
    Mailbox { masked_address: String },
    YubiKey { nfc: bool },
    SecurityKey(Box<RequestOptions>),
}

impl Challenge {
    pub fn factor(&self) -> Factor {
        match self {
            Self::Authenticator => Factor::Authenticator,
            Self::Mailbox { .. } => Factor::Mailbox,
            Self::YubiKey { .. } => Factor::YubiKey,
            Self::SecurityKey(_) => Factor::SecurityKey,
        }
    }
}

pub(crate) fn enabled_factors(db: &Reader, account: AccountId) -> Result<Vec<Factor>> {
    let sql = select!(
        {
            authenticator: bool = "EXISTS (SELECT 1 FROM authenticators WHERE account_id = $1)",
            mailbox: bool = "EXISTS (SELECT 1 FROM code_mailboxes WHERE account_id = $1)",
            yubikey: bool = "EXISTS (SELECT 1 FROM yubikeys WHERE account_id = $1)",
            security_key: bool = "EXISTS (SELECT 1 FROM security_keys WHERE account_id = $1)",
        },
        ""
    );
    let has = db.row(sql, params![account])?;
    let is_on = |factor: &Factor| match factor {
        Factor::Authenticator => has.authenticator,
        Factor::Mailbox => has.mailbox,
        Factor::YubiKey => has.yubikey,
        Factor::SecurityKey => has.security_key,
    };
    Ok(Factor::ALL.into_iter().filter(is_on).collect())
}

impl Core {
    pub async fn second_factors(&self, caller: &Caller) -> Result<Vec<Factor>> {
        let account = caller.account();
        self.look_up_as(caller, move |db| enabled_factors(db, account)).await
    }
}
