//! Accounts: who they are, how they come to be, and their passwords and keys.

mod api_key;
mod by_mail;
mod credentials;
mod derivation;
mod first_account;
mod handover;
mod invitations;
mod keys;
mod registration;
mod rotation;

use strongroom_crypto::{EncString, Kdf};

pub(crate) use self::api_key::api_key_matches;
use self::credentials::store_password;
pub use self::credentials::{Floor, KdfSettings, NewPassword, Prelogin};
pub use self::derivation::MIN_PASSWORD_LENGTH;
pub(crate) use self::handover::{Handover, hand_over, note_key_fetched};
pub use self::invitations::Invitation;
pub(crate) use self::invitations::{INVITATION_LIFETIME, invite, withdraw_invitation};
pub use self::keys::{AccountKeys, KeyId, KeyPair, PrivateKey, PublicKey, PublicKeys, SignedKeys, SignedText};
pub use self::registration::{NewAccount, Ticket};
pub(crate) use self::rotation::missing_from_rotation;
pub use self::rotation::{KeyHolders, Rewrapped, Rotation};
use crate::access::Owner;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, Stamp};
use crate::login::{Caller, Confirmed, HAS_SECOND_FACTOR};
use crate::notices::Event;
use crate::organizations::{Membership, PasswordRules, leave_all, load_memberships, password_rules_for};
use crate::outbox::Letter;
use crate::text::{Email, Line};
use crate::time::Timestamp;
use crate::{Core, Patch};

pub type Name = Line<50>;
pub type Hint = Line<50>;

/// What an account's own devices may know of it.
#[derive(Debug)]
pub struct Account {
    pub id: AccountId,
    pub stamp: Stamp,
    pub created_at: Timestamp,
    pub email: Email,
    pub name: Option<Name>,
    pub avatar_color: Option<String>,
    pub kdf: Kdf,
    pub kdf_salt: String,
    /// Wrapped by the master key.
    pub user_key: EncString,
    pub user_key_id: Option<KeyId>,
    pub key_pair: Option<KeyPair>,
    pub signed_keys: Option<SignedKeys>,
    pub has_second_factor: bool,
    /// The owner's choice, which counts only on a server that verifies new devices.
    pub(crate) verifies_devices: bool,
    /// By the operator. Disabling renews the stamp, so a disabled account has no live session.
    pub disabled: bool,
    /// After an account recovery, until the owner has chosen a password of their own.
    pub must_change_password: bool,
    email_verified: bool,
}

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

impl Account {
    /// Clients withhold features from an unverified account, which would be unfair where there is no way to verify.
    pub(crate) fn counts_as_verified(&self, core: &Core) -> bool {
        self.email_verified || !core.config().mail
    }

    /// For a caller's own account, which can be gone only if it was deleted a moment ago.
    pub(crate) fn load(db: &Reader, id: AccountId) -> Result<Self> {
        let sql = format!(
            "SELECT stamp, created_at, email, name, avatar_color, kdf_iterations, kdf_memory, kdf_parallelism,
                          kdf_salt, user_key, user_key_id, public_key, private_key, signed_keys,
                          {HAS_SECOND_FACTOR}, verifies_devices, disabled, must_change_password, email_verified
                   FROM accounts WHERE id = $1"
        );
        let account = db.optional(&sql, params![id], |row| {
            Ok(Self {
                id,
                stamp: row.next()?,
                created_at: row.next()?,
                email: row.next()?,
                name: row.next()?,
                avatar_color: row.next()?,
                kdf: credentials::read_kdf(row)?,
                kdf_salt: row.next()?,
                user_key: row.next()?,
                user_key_id: row.next()?,
                key_pair: KeyPair::read(row)?,
                signed_keys: row.next()?,
                has_second_factor: row.next()?,
                verifies_devices: row.next()?,
                disabled: row.next()?,
                must_change_password: row.next()?,
                email_verified: row.next()?,
            })
        })?;
        account.ok_or(Error::SessionEnded)
    }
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
            change.execute("UPDATE accounts SET name = $2 WHERE id = $1", params![caller.account(), name])?;
            profile_changed(change, caller.account())
        })
        .await
    }

    pub async fn set_avatar_color(&self, caller: &Caller, color: Option<String>) -> Result<Profile> {
        if !color.as_deref().is_none_or(is_color) {
            return Err(Error::invalid("avatarColor", "must be a colour such as #1a2b3c"));
        }
        self.change_as(caller, move |change, caller| {
            change.execute("UPDATE accounts SET avatar_color = $2 WHERE id = $1", params![caller.account(), color])?;
            profile_changed(change, caller.account())
        })
        .await
    }

    pub async fn delete_own_account(&self, confirmed: &Confirmed) -> Result<()> {
        self.change_as(confirmed, |change, caller| delete_account(change, caller.account())).await
    }
}

pub(crate) fn account_id_of(db: &Reader, email: &Email) -> Result<Option<AccountId>> {
    db.value("SELECT id FROM accounts WHERE email = $1", params![email])
}

pub(crate) fn profile_changed(change: &Change<'_>, account: AccountId) -> Result<Profile> {
    change.announce(account, Event::Settings);
    Profile::load(change.core, change, account)
}

/// Every other row goes with the account's, by its foreign key. The last owner of an organisation cannot go.
pub(crate) fn delete_account(change: &Change<'_>, account: AccountId) -> Result<()> {
    leave_all(change, account)?;
    change.mail(&Account::load(change, account)?.email, Letter::AccountDeleted)?;
    crate::login::unregister_phones(change, account)?;
    crate::attachments::discard_files_of(change, Owner::Account(account))?;
    change.execute("DELETE FROM accounts WHERE id = $1", params![account])?;
    change.announce(account, Event::SessionsEnded);
    Ok(())
}

pub(crate) fn is_color(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|hex| is_hex(hex, 6))
}

fn is_hex(text: &str, length: usize) -> bool {
    text.len() == length && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
