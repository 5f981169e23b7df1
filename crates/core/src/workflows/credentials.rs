//! An owner replaces their master password or their API key.

use secrecy::SecretString;

use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::patch::Patch;
use crate::base::text::Hint;
use crate::identity::accounts::{self, Account, KeyMinimum, NewPassword, replace_api_key, stored_api_key};
use crate::identity::caller::Caller;
use crate::identity::hashing::StoredPassword;
use crate::identity::proofs::{Confirmed, KnowsPassword, RecentPassword};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::event_log::{EventKind, record_account_event};
use crate::workflows::handover::take_back;
use crate::workflows::logout::{end_api_key_sessions, replace_password};

pub(crate) fn set_hint(change: &Change<'_>, account: AccountId, hint: Patch<Option<Hint>>) -> Result<()> {
    let Patch::Set(hint) = hint else { return Ok(()) };
    accounts::set_password_hint(change, account, hint.as_ref())
}

fn change_own_password(
    change: &Change<'_>,
    caller: &Caller,
    (new, hash): (&NewPassword, &StoredPassword),
    hint: Patch<Option<Hint>>,
) -> Result<()> {
    set_hint(change, caller.account(), hint)?;
    record_account_event(change, caller.account(), caller.origin(), EventKind::PASSWORD_CHANGED)?;
    take_back(change, caller.account())?;
    replace_password(change, caller.account(), new, hash)
}

impl Core {
    /// Sets new key-derivation settings, which always meet today's minimum.
    pub async fn change_kdf(&self, proof: &KnowsPassword, new: NewPassword) -> Result<()> {
        KeyMinimum::Today.check_kdf(new.kdf.ok_or_else(|| Error::invalid("kdfIterations", "is required"))?)?;
        self.change_password(proof, new, Patch::Keep).await
    }

    pub async fn change_password(
        &self,
        proof: &KnowsPassword,
        new: NewPassword,
        hint: Patch<Option<Hint>>,
    ) -> Result<()> {
        let hash = self.hash_for(proof.payer(), &new.login_hash).await?;
        self.change_as(proof, move |change, caller| change_own_password(change, caller, (&new, &hash), hint)).await
    }

    /// After an account recovery. The caller has just logged in with the password that is being replaced.
    pub async fn replace_temporary_password(
        &self,
        caller: &RecentPassword,
        new: NewPassword,
        hint: Patch<Option<Hint>>,
    ) -> Result<()> {
        let hash = self.hash_for(caller.payer(), &new.login_hash).await?;
        self.change_as(caller, move |change, caller| {
            if !Account::load(change, caller.account())?.must_change_password {
                return Err(Error::Refused(Refusal::NoTemporaryPassword));
            }
            change_own_password(change, caller, (&new, &hash), hint)
        })
        .await
    }

    /// An account has no API key until its owner first asks to see it.
    pub async fn api_key(&self, confirmed: &Confirmed) -> Result<SecretString> {
        self.change_as(confirmed, |change, caller| match stored_api_key(change.core, change, caller.account())? {
            Some(key) => Ok(key),
            None => replace_api_key(change, caller.account()),
        })
        .await
    }

    /// Also ends the sessions that the old key opened.
    pub async fn rotate_api_key(&self, confirmed: &Confirmed) -> Result<SecretString> {
        self.change_as(confirmed, |change, caller| {
            let account = caller.account();
            end_api_key_sessions(change, account)?;
            replace_api_key(change, account)
        })
        .await
    }
}
