//! Who is in a vault, and at which level.

use strongroom_crypto::client::SymmetricKey;
use strongroom_db::{params, sql};

use super::super::Script;
use super::super::keyring::Keyring;
use super::super::number::Number;
use super::super::users::{self, User};
use super::Level;
use super::open_vault::OpenVault;
use super::settings::is_whole_organization;
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Fault, Refusal, Result};
use crate::base::ids::{AccountId, Owner};
use crate::base::text::WrappedKey;
use crate::identity::access::{Grant, NOT_PERMITTED, Role, Standing, audience};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::organizations::{self, Collection};

pub struct VaultMember {
    pub user: User,
    pub level: Level,
}

/// An organisation's key, under an account's public key.
pub(super) fn wrap_for(db: &Reader, account: AccountId, key: &SymmetricKey) -> Result<WrappedKey> {
    let public_key: Option<String> = db.one(sql!("SELECT public_key FROM accounts WHERE id = $1"), params![account])?;
    let wrapped = public_key.and_then(|public_key| key.wrap_for(&public_key).ok());
    let wrapped = wrapped.ok_or(Error::Refused(Refusal::PublicKeyUnusable))?;
    Ok(wrapped.as_str().parse().map_err(Fault::internal)?)
}

/// As the access decision has it, through whichever role, group or grant.
fn grant_of(db: &Reader, account: AccountId, collection: &Collection) -> Result<Option<Grant>> {
    Standing::grant_given(db, account, (collection.organization, collection.id))
}

/// `None` takes the user out of the vault.
fn set_level(change: &Change<'_>, script: &Script, ids: [Number; 2], is_new: bool, level: Option<Level>) -> Result<()> {
    let ([vault, user], keyring) = (ids, Keyring::load(change, script)?);
    let (collection, standing) = OpenVault::lock(change, &keyring, vault)?;
    organizations::require_editable(change, &standing, &[collection.id].into())?;
    let user = users::locate(change, user)?;
    let held = grant_of(change, user.id, &collection)?;
    match (held, is_new) {
        (Some(_), true) => return Err(Error::Refused(Refusal::AlreadyInVault)),
        (None, false) => return Err(Error::NotFound(Entity::VaultMember)),
        // A member who is sent back as listed must not gain a grant of their own, or another role.
        (Some(held), false) if level == Some(Level::of(held)) => return Ok(()),
        _ => {}
    }
    let key = keyring.key_of(Owner::Organization(collection.organization))?;
    let member = organizations::add_confirmed_member(change, &standing, (user.id, &user.email), || {
        wrap_for(change, user.id, key)
    })?;

    // Levels have no word for hidden passwords, so a change of level must not unhide them.
    let grant = level.map(|level| Grant {
        read_only: level == Level::Read,
        hide_passwords: level != Level::Admin && held.is_some_and(|held| held.hide_passwords),
        manage: level == Level::Admin,
    });
    organizations::set_own_grant(change, &standing, collection.id, member.id, grant)?;
    if standing.role() == Role::Owner && is_whole_organization(change, &collection)? {
        let role = level.map(|level| if level == Level::Admin { Role::Owner } else { Role::User });
        organizations::set_role_or_remove(change, &standing, &member, role)?;
    }
    if grant_of(change, user.id, &collection)?.map(Level::of) != level {
        return Err(Error::Refused(Refusal::AccessIsInherited));
    }
    let action = match level {
        Some(_) if is_new => "vault.add-member",
        Some(_) => "vault.edit-member",
        None => "vault.remove-member",
    };
    script.record(change, action, Some(vault))
}

impl Core {
    /// Of a collection that was made in an app, only those who could see its holders there may see them here.
    pub async fn vault_members(&self, script: &Script, vault: Number) -> Result<Vec<VaultMember>> {
        self.read_with_keys(script, move |db, keyring| {
            let OpenVault::Shared(assigned) = OpenVault::locate(db, keyring, vault)? else {
                return Ok(vec![VaultMember {
                    user: users::load_one(db, keyring.viewer.account)?,
                    level: Level::Admin,
                }]);
            };
            let collection = assigned.collection;
            let standing = keyring.viewer.standing_in(collection.organization)?;
            if !standing.may_see_holders(collection.id) && !is_whole_organization(db, &collection)? {
                return Err(NOT_PERMITTED);
            }
            let accounts = audience::of_collections(db, collection.organization, &[collection.id].into())?;
            let mut members = Vec::new();
            for user in users::load_some(db, &accounts.into_iter().collect())? {
                let level = grant_of(db, user.id, &collection)?.map(Level::of);
                members.extend(level.map(|level| VaultMember { user, level }));
            }
            Ok(members)
        })
        .await
    }

    /// Someone from outside the organisation joins it at once, and is given its key.
    pub async fn add_vault_member(&self, script: &Script, vault: Number, user: Number, level: Level) -> Result<()> {
        self.change_by(script, move |change, script| set_level(change, script, [vault, user], true, Some(level))).await
    }

    pub async fn edit_vault_member(&self, script: &Script, vault: Number, user: Number, level: Level) -> Result<()> {
        self.change_by(script, move |change, script| set_level(change, script, [vault, user], false, Some(level))).await
    }

    pub async fn remove_vault_member(&self, script: &Script, vault: Number, user: Number) -> Result<()> {
        self.change_by(script, move |change, script| set_level(change, script, [vault, user], false, None)).await
    }
}
