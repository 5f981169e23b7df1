//! What an approved emergency contact may do: read the grantor's own items, or take the account over.

use strongroom_crypto::Kdf;

use super::{Contact, Party, State, find_as, lock};
use crate::Core;
use crate::access::{Permit, Reach, Rights, View, Viewer};
use crate::accounts::{Account, Handover, NewPassword, hand_over, note_key_fetched};
use crate::attachments::{Attachment, AttachmentId, LinkSigner};
use crate::db::Reader;
use crate::error::{Error, Result};
use crate::ids::{AccountId, ContactId, ItemId};
use crate::login::{Caller, Interactive, RecentPassword, remove_all_factors};
use crate::organizations::{Policy, leave_unowned, policies_for};
use crate::outbox::EmergencyNews;
use crate::text::WrappedKey;
use crate::vault::{self, ItemList, Selection};

pub struct ViewedVault {
    pub key: WrappedKey,
    pub items: ItemList,
    pub links: LinkSigner,
}

pub struct Takeover {
    pub key: WrappedKey,
    pub kdf: Kdf,
    pub salt: String,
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
    pub async fn view_in_emergency(&self, caller: &Interactive, id: ContactId) -> Result<ViewedVault> {
        let (core, grantee) = (self.clone(), caller.account());
        self.list_as(caller, move |listing| {
            let (_, Account { id: grantor, stamp, .. }, key) = approved(&core, listing.db, grantee, id, false)?;
            let load = move |db: &Reader, selection: &Selection<'_>| {
                // A rejection or a rotation ends a listing that is still being sent.
                if approved(&core, db, grantee, id, false)?.1.stamp != stamp {
                    return Err(Error::Refused("That vault's keys have just changed. Open it again."));
                }
                let mut items = vault::load(db, &Viewer::alone(grantor), selection, Reach::Vault)?;
                for item in &mut items {
                    item.rights = Rights::READ;
                }
                Ok(items)
            };
            let items = listing.lent_by(grantor, load)?;
            Ok(ViewedVault { key, items, links: listing.core.link_signer_for(grantor, stamp) })
        })
        .await
    }

    pub async fn attachment_in_emergency(
        &self,
        caller: &Interactive,
        (id, item, attachment): (ContactId, ItemId, AttachmentId),
    ) -> Result<(Attachment, LinkSigner)> {
        let (core, grantee) = (self.clone(), caller.account());
        self.read_as(caller, move |db| {
            let (_, grantor, _) = approved(&core, db, grantee, id, false)?;
            let permit = Permit::<View>::check(db, grantor.id, [item], Reach::Vault)?;
            permit.place(item)?.owner.account().ok_or(Error::NotFound("Item"))?;
            Ok((Attachment::load_finished(db, item, &attachment)?, core.link_signer_for(grantor.id, grantor.stamp)))
        })
        .await
    }

    /// For the rules that a new password must meet.
    pub async fn policies_for_takeover(&self, caller: &Interactive, id: ContactId) -> Result<Vec<Policy>> {
        let (core, grantee) = (self.clone(), caller.account());
        self.read_as(caller, move |db| policies_for(db, approved(&core, db, grantee, id, true)?.1.id)).await
    }

    pub async fn prepare_takeover(&self, caller: &Interactive, id: ContactId) -> Result<Takeover> {
        self.change_other(caller, self.grantor_to_take_over(caller, id).await?, move |change, caller| {
            let (_, grantor, key) = approved(change.core, change, caller.account(), id, true)?;
            note_key_fetched(change, grantor.id, caller)?;
            Ok(Takeover { key, kdf: grantor.kdf, salt: grantor.kdf_salt })
        })
        .await
    }

    /// The account loses its second factors, which the contact lacks, and the organisations that it does not own.
    pub async fn take_over(&self, caller: &RecentPassword, id: ContactId, password: NewPassword) -> Result<()> {
        let grantor = self.grantor_to_take_over(caller, id).await?;
        let hash = self.hash_for(caller.payer(), &password.login_hash).await?;
        self.change_other(caller, grantor, move |change, caller| {
            lock(change, id)?;
            let (contact, grantor, _) = approved(change.core, change, caller.account(), id, true)?;
            leave_unowned(change, grantor.id)?;
            remove_all_factors(change, grantor.id)?;
            hand_over(change, Handover::EmergencyTakeover, (&grantor, caller), (&password, &hash))?;
            contact.tell(change, Party::Grantor, EmergencyNews::TakenOver)
        })
        .await
    }

    async fn grantor_to_take_over(&self, caller: &Caller, id: ContactId) -> Result<AccountId> {
        let (core, grantee) = (self.clone(), caller.account());
        self.read_as(caller, move |db| Ok(approved(&core, db, grantee, id, true)?.1.id)).await
    }
}
