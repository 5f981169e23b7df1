//! An account as its own devices see it, and its public keys as others do.

use strongroom_db::{params, select};

use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::key_material::{KeyId, PublicKey, SignedKeys, SignedText};
use crate::base::patch::Patch;
use crate::base::text::{Name, is_color};
use crate::identity::accounts::{self, Account, AccountKeys};
use crate::identity::caller::Caller;
use crate::identity::proofs::Interactive;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::organizations::{Membership, PasswordRules, load_memberships, password_rules_for};

/// An account with its organisations.
pub struct Profile {
    pub account: Account,
    pub email_verified: bool,
    pub verifies_devices: bool,
    pub memberships: Vec<Membership>,
}

impl Profile {
    pub(crate) fn load(core: &Core, db: &Reader, id: AccountId) -> Result<Self> {
        let account = Account::load(db, id)?;
        Ok(Self {
            email_verified: account.counts_as_verified(core),
            verifies_devices: account.verifies_devices && core.config().verifies_new_devices,
            account,
            memberships: load_memberships(db, id)?,
        })
    }
}

pub(crate) fn profile_changed(change: &Change<'_>, account: AccountId) -> Result<Profile> {
    change.announce(account, Event::Settings);
    Profile::load(change.core, change, account)
}

pub struct PublicKeys {
    pub public_key: PublicKey,
    pub signed_public_key: Option<SignedText>,
    pub verifying_key: Option<SignedText>,
}

impl Core {
    pub async fn profile(&self, caller: &Caller) -> Result<Profile> {
        let (core, id) = (self.clone(), caller.account());
        self.read_as(caller, move |db| Profile::load(&core, db, id)).await
    }

    /// What the account's organisations ask of its master password.
    pub async fn password_rules(&self, caller: &Caller) -> Result<PasswordRules> {
        let id = caller.account();
        self.look_up_as(caller, move |db| password_rules_for(db, id)).await
    }

    pub async fn set_name(&self, caller: &Caller, name: Patch<Option<Name>>) -> Result<Profile> {
        let Patch::Set(name) = name else { return self.profile(caller).await };
        self.change_as(caller, move |change, caller| {
            accounts::set_name(change, caller.account(), name.as_ref())?;
            profile_changed(change, caller.account())
        })
        .await
    }

    pub async fn set_avatar_color(&self, caller: &Caller, color: Option<String>) -> Result<Profile> {
        if !color.as_deref().is_none_or(is_color) {
            return Err(Error::invalid("avatarColor", "must be a colour such as #1a2b3c"));
        }
        self.change_as(caller, move |change, caller| {
            accounts::set_avatar_color(change, caller.account(), color.as_deref())?;
            profile_changed(change, caller.account())
        })
        .await
    }

    /// For an account that was registered without a pair. Organisations will encrypt their keys to it.
    pub async fn set_account_keys(&self, caller: &Interactive, keys: AccountKeys) -> Result<Profile> {
        self.change_as(caller, move |change, caller| {
            if Account::load(change, caller.account())?.key_pair.is_some() {
                return Err(Error::Refused(Refusal::AccountHasKeyPair));
            }
            keys.store(change, caller.account())?;
            profile_changed(change, caller.account())
        })
        .await
    }

    /// Repeating the same id is no error, since two devices may both find it missing.
    pub async fn set_user_key_id(&self, caller: &Caller, id: KeyId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            if !accounts::name_user_key(change, caller.account(), &id)? {
                return Err(Error::Refused(Refusal::UserKeyHasId));
            }
            profile_changed(change, caller.account()).map(drop)
        })
        .await
    }

    /// Public keys are for any logged-in account to read.
    pub async fn public_keys_of(&self, _: &Caller, account: AccountId) -> Result<PublicKeys> {
        let sql = select!(
            { public_key: PublicKey, signed_keys: Option<SignedKeys> },
            "FROM accounts WHERE id = $1 AND public_key IS NOT NULL"
        );
        let keys = self
            .db()
            .look_up(move |db| db.optional(sql, params![account]))
            .await?
            .ok_or(Error::NotFound(Entity::PublicKey))?;
        let (signed_public_key, verifying_key) =
            keys.signed_keys.map(|it| (it.signed_public_key, it.verifying_key)).unzip();
        Ok(PublicKeys { public_key: keys.public_key, signed_public_key, verifying_key })
    }
}
