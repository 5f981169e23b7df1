//! An organisation resets the master password of a member who has enrolled in account recovery.

use strongroom_crypto::Kdf;
use strongroom_db::{params, sql};

use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{MemberId, OrganizationId};
use crate::base::key_material::PrivateKey;
use crate::base::text::WrappedKey;
use crate::identity::accounts::{self, Account, NewPassword};
use crate::identity::proofs::{Interactive, RecentPassword};
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;
use crate::subjects::event_log::{EventKind, record};
use crate::subjects::organizations::{Organization, lock_recoverable, suspend_elsewhere};
use crate::workflows::handover::{Handover, hand_over};

/// What it takes to open a member's key and wrap it under a new password.
pub struct RecoveryDetails {
    pub member: MemberId,
    pub kdf: Kdf,
    pub salt: String,
    pub recovery_key: WrappedKey,
    pub organization_private_key: PrivateKey,
}

impl Core {
    pub async fn recovery_details(
        &self,
        caller: &Interactive,
        target: (OrganizationId, MemberId),
    ) -> Result<RecoveryDetails> {
        let account = self.account_to_recover(caller, target).await?;
        self.change_other(caller, account, move |change, caller| {
            let member = lock_recoverable(change, caller, account, target)?;
            let Account { kdf, kdf_salt: salt, .. } = Account::load(change, account)?;
            let pair = Organization::load(change, member.organization)?
                .key_pair
                .ok_or(Error::NotFound(Entity::OrganizationKey))?;
            let recovery_key =
                change.one(sql!("SELECT recovery_key FROM members WHERE id = $1"), params![member.id])?;
            accounts::note_key_fetched(change, account, caller.account())?;
            Ok(RecoveryDetails {
                member: member.id,
                kdf,
                salt,
                recovery_key,
                organization_private_key: pair.private_key,
            })
        })
        .await
    }

    /// The member is logged out everywhere, and must choose a password of their own at the next login.
    pub async fn recover_account(
        &self,
        caller: &RecentPassword,
        target: (OrganizationId, MemberId),
        password: NewPassword,
    ) -> Result<()> {
        let account = self.account_to_recover(caller, target).await?;
        let hash = self.hash_for(caller.payer(), &password.login_hash).await?;
        self.change_other(caller, account, move |change, caller| {
            let member = lock_recoverable(change, caller, account, target)?;
            suspend_elsewhere(change, &member, caller)?;
            hand_over(
                change,
                Handover::AccountRecovery,
                (&Account::load(change, account)?, caller),
                (&password, &hash),
            )?;
            let organization = Organization::load(change, member.organization)?.name;
            change.mail(&member.email, Letter::AccountRecovered { organization })?;
            record(change, member.organization, EventKind::ACCOUNT_RECOVERED, &member.id)
        })
        .await
    }
}
