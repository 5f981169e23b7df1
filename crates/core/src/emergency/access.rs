//! What an approved emergency contact may do: read the grantor's own items, or take the account over.

use strongroom_crypto::Kdf;

use super::{Contact, Party, State, find_as, lock};
use crate::Core;
use crate::access::{Permit, Reach, Rights, View, Viewer};
use crate::accounts::{Account, NewPassword, replace_password};
use crate::attachments::{Attachment, AttachmentId, LinkSigner};
use crate::audit::Entry;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, ContactId, ItemId};
use crate::login::{Caller, remove_all_factors};
use crate::organizations::{Policy, leave_all, policies_for};
use crate::outbox::EmergencyNews;
use crate::text::WrappedKey;
use crate::vault::{self, Item, Selection};

pub struct ViewedVault {
    pub key: WrappedKey,
    pub items: Vec<Item>,
    pub links: LinkSigner,
}

pub struct Takeover {
    pub key: WrappedKey,
    pub kdf: Kdf,
    pub salt: String,
    /// For the rules that a new password must meet.
    pub policies: Vec<Policy>,
}

/// The contact, its grantor and its key, if access of this kind is open to the grantee now.
fn approved(
    core: &Core,
    db: &Reader,
    grantee: AccountId,
    id: ContactId,
    takeover: bool,
) -> Result<(Contact, Account, WrappedKey)> {
    let contact = find_as(db, (Party::Grantee, grantee), id, core.now())?;
    let key = contact.key.clone().filter(|_| contact.state == State::Approved && contact.terms.takeover == takeover);
    let key = key.ok_or(Error::Refused("Emergency access of that kind has not been approved."))?;
    let grantor = Account::load(db, contact.grantor_id()?)?;
    if grantor.disabled {
        return Err(Error::Refused("The operator has disabled that account."));
    }
    Ok((contact, grantor, key))
}

impl Core {
    pub async fn view_in_emergency(&self, caller: &Caller, id: ContactId) -> Result<ViewedVault> {
        let (core, grantee) = (self.clone(), caller.account());
        self.db()
            .read(move |db| {
                let (_, grantor, key) = approved(&core, db, grantee, id, false)?;
                let mut items = vault::load(db, &Viewer::alone(grantor.id), &Selection::Personal, Reach::Vault)?;
                for item in &mut items {
                    item.rights = Rights::READ;
                }
                Ok(ViewedVault { key, items, links: core.link_signer_for(grantor.id, grantor.stamp) })
            })
            .await
    }

    pub async fn attachment_in_emergency(
        &self,
        caller: &Caller,
        (id, item, attachment): (ContactId, ItemId, AttachmentId),
    ) -> Result<(Attachment, LinkSigner)> {
        let (core, grantee) = (self.clone(), caller.account());
        self.db()
            .read(move |db| {
                let (_, grantor, _) = approved(&core, db, grantee, id, false)?;
                let permit = Permit::<View>::check(db, grantor.id, [item], Reach::Vault)?;
                permit.place(item)?.owner.account().ok_or(Error::NotFound("Item"))?;
                Ok((Attachment::load_finished(db, item, &attachment)?, core.link_signer_for(grantor.id, grantor.stamp)))
            })
            .await
    }

    pub async fn prepare_takeover(&self, caller: &Caller, id: ContactId) -> Result<Takeover> {
        let (core, grantee) = (self.clone(), caller.account());
        self.db()
            .read(move |db| {
                let (_, grantor, key) = approved(&core, db, grantee, id, true)?;
                Ok(Takeover { key, kdf: grantor.kdf, policies: policies_for(db, grantor.id)?, salt: grantor.kdf_salt })
            })
            .await
    }

    /// The account loses its second factors, which the contact lacks, the organisations that it does not own,
    /// and any operator role: the others in those, and on the server, never chose to trust the contact.
    pub async fn take_over(&self, caller: &Caller, id: ContactId, password: NewPassword) -> Result<()> {
        self.prepare_takeover(caller, id).await?;
        let hash = self.hashing_slot().await?.hash(&password.login_hash).await?;
        self.change_as(caller, move |change, caller| {
            change.lock_account(approved(change.core, change, caller.account(), id, true)?.1.id)?;
            lock(change, id)?;
            let (contact, grantor, _) = approved(change.core, change, caller.account(), id, true)?;
            leave_all(change, grantor.id, true)?;
            let sql = "UPDATE accounts SET is_operator = FALSE WHERE id = $1 AND is_operator";
            if change.execute(sql, params![grantor.id])? == 1 {
                let (subject, address) = (Some(grantor.email.as_str()), Some(caller.origin().address));
                Entry { actor: "emergency takeover", action: "account.demote", subject, detail: None, address }
                    .record(change)?;
            }
            remove_all_factors(change, grantor.id)?;
            replace_password(change, grantor.id, &password, &hash)?;
            contact.tell(change, Party::Grantor, EmergencyNews::TakenOver)
        })
        .await
    }
}
