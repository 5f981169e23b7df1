//! Replacing the user key. One transaction swaps all that the old key protects, and refuses a set that misses anything.
//!
//! Entries for things that the account does not have are ignored: clients send shared items and unconfirmed contacts.

mod items;
mod parts;

use std::collections::BTreeMap;

use strongroom_crypto::{EncString, Kdf};

pub use self::parts::UnderUserKey;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, ContactId, FolderId, ItemId, OrganizationId, PasskeyId, SendId};
use crate::base::key_material::{KeyId, PublicKey};
use crate::base::patch::Patch;
use crate::base::text::{Hint, OrganizationName, Replacement, WrappedKey};
use crate::identity::accounts::{self, Account, AccountKeys, KeyMinimum, NewPassword, store_password};
use crate::identity::caller::Caller;
use crate::identity::proofs::{Interactive, KnowsPassword};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::emergency::{self, KeyedContact};
use crate::subjects::event_log::{EventKind, record_account_event};
use crate::subjects::folders::NewFolderName;
use crate::subjects::items::Draft;
use crate::subjects::organizations;
use crate::subjects::passkeys::{Passkey, RotatingKeys, load_passkeys};
use crate::workflows::credentials::set_hint;
use crate::workflows::handover::take_back;

/// Everything under the new user key, and that key for everyone who held the old one.
pub struct Rotation {
    pub keys: AccountKeys,
    pub user_key_id: Option<KeyId>,
    pub items: BTreeMap<ItemId, Draft>,
    pub folders: BTreeMap<FolderId, NewFolderName>,
    pub send_keys: BTreeMap<SendId, Replacement<1_000>>,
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

impl Rotation {
    /// All but the wrapped user key itself. It ends every session, so no device can write under the old key.
    fn apply(&self, change: &Change<'_>, before: &Account) -> Result<()> {
        UnderUserKey::ALL.into_iter().try_for_each(|part| part.rotate(change, before, self))?;
        accounts::note_key_changed(change, before.id)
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
        KeyMinimum::Today.check_user_key(&unlock.user_key)?;
        self.change_as(caller, move |change, caller| {
            let account = Account::load(change, caller.account())?;
            if (unlock.kdf, &unlock.salt) != (account.kdf, &account.kdf_salt) {
                return Err(Error::invalid("masterPasswordUnlockData", "must keep this account's KDF and salt"));
            }
            rotation.apply(change, &account)?;
            accounts::set_user_key(change, account.id, unlock.user_key.as_str())
        })
        .await
    }
}
