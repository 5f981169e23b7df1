//! Replacing the user key. One transaction swaps all that the old key protects, and refuses a set that misses anything.
//!
//! Entries for things that the account does not have are ignored: clients send shared items and unconfirmed contacts.

use std::collections::BTreeMap;
use std::fmt::Display;

use strongroom_crypto::{EncString, Kdf};

use super::credentials::{set_hint, store_password};
use super::handover::{note_key_changed, take_back};
use super::{Account, AccountKeys, Floor, Hint, KeyId, NewPassword, PublicKey};
use crate::change::Change;
use crate::db::params;
use crate::emergency::{self, KeyedContact};
use crate::error::{Error, Result};
use crate::ids::{AccountId, ContactId, FolderId, ItemId, OrganizationId, PasskeyId, SendId};
use crate::login::{
    Caller, Interactive, KnowsPassword, Passkey, RotatingKeys, load_passkeys, renew_stamp, rotate_passkeys,
};
use crate::organizations::{self, EventKind, OrganizationName, record_account_event};
use crate::text::{Encrypted, WrappedKey};
use crate::vault::{self, Draft, FolderName};
use crate::{Core, Patch, sends};

/// Everything under the new user key, and that key for everyone who held the old one.
pub struct Rotation {
    pub keys: AccountKeys,
    pub user_key_id: Option<KeyId>,
    pub items: BTreeMap<ItemId, Draft>,
    pub folders: BTreeMap<FolderId, FolderName>,
    pub send_keys: BTreeMap<SendId, Encrypted<1_000>>,
    pub contacts: BTreeMap<ContactId, WrappedKey>,
    pub recoveries: BTreeMap<OrganizationId, WrappedKey>,
    pub passkeys: BTreeMap<PasskeyId, RotatingKeys>,
}

/// The new user key, under the master key that the account has already.
pub struct Rewrapped {
    pub user_key: EncString,
    pub kdf: Kdf,
    pub salt: String,
}

/// Those who hold the user key, and so must be given the next one.
pub struct KeyHolders {
    pub organizations: Vec<(OrganizationId, OrganizationName, PublicKey)>,
    pub contacts: Vec<KeyedContact>,
    pub passkeys: Vec<Passkey>,
}

pub(crate) fn missing_from_rotation(what: &str, id: impl Display) -> Error {
    Error::invalid("The rotation", format_args!("lacks {what} {id}, so nothing has changed. Sync and try again"))
}

impl Rotation {
    /// All but the wrapped user key itself. It ends every session, so no device can write under the old key.
    fn apply(&self, change: &Change<'_>, before: &Account) -> Result<()> {
        let account = before.id;
        self.keys.check_succeeds(before)?;
        if self.user_key_id.is_some() && self.user_key_id == before.user_key_id {
            return Err(Error::invalid("newUserKeyId", "is the id of the old key"));
        }
        self.keys.store(change, account)?;
        change.execute("UPDATE accounts SET user_key_id = $2 WHERE id = $1", params![account, self.user_key_id])?;

        organizations::rotate_recovery_keys(change, account, &self.recoveries)?;
        emergency::rotate_contact_keys(change, account, &self.contacts)?;
        rotate_passkeys(change, account, &self.passkeys)?;
        sends::rotate_send_keys(change, account, &self.send_keys)?;
        vault::rotate(change, account, &self.items, &self.folders)?;
        note_key_changed(change, account)?;
        renew_stamp(change, account)
    }
}

impl Core {
    pub async fn key_holders(&self, caller: &Caller) -> Result<KeyHolders> {
        let account: AccountId = caller.account();
        self.read_as(caller, move |db| {
            Ok(KeyHolders {
                organizations: organizations::recovering_organizations(db, account)?,
                contacts: emergency::keyed_contacts(db, account)?,
                passkeys: load_passkeys(db, account)?,
            })
        })
        .await
    }

    pub async fn rotate_keys_and_password(
        &self,
        proof: &KnowsPassword,
        rotation: Rotation,
        password: NewPassword,
        hint: Patch<Option<Hint>>,
    ) -> Result<()> {
        let hash = self.hash_for(proof.payer(), &password.login_hash).await?;
        self.change_as(proof, move |change, caller| {
            let account = Account::load(change, caller.account())?;
            take_back(change, account.id)?;
            rotation.apply(change, &account)?;
            set_hint(change, account.id, hint)?;
            record_account_event(change, account.id, caller.origin(), EventKind::PASSWORD_CHANGED)?;

            store_password(change, account.id, &password, &hash)
        })
        .await
    }

    /// The protocol sends no proof with this, so it can change nothing that a login depends on.
    pub async fn rotate_keys(&self, caller: &Interactive, rotation: Rotation, unlock: Rewrapped) -> Result<()> {
        Floor::Today.check_user_key(&unlock.user_key)?;
        self.change_as(caller, move |change, caller| {
            let account = Account::load(change, caller.account())?;
            if (unlock.kdf, &unlock.salt) != (account.kdf, &account.kdf_salt) {
                return Err(Error::invalid("masterPasswordUnlockData", "must keep this account's KDF and salt"));
            }
            rotation.apply(change, &account)?;
            change
                .execute("UPDATE accounts SET user_key = $2 WHERE id = $1", params![account.id, unlock.user_key])
                .map(drop)
        })
        .await
    }
}
