//! What an approved emergency contact may do: read the grantor's own items, or take the account over.

use strongroom_crypto::Kdf;

use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{AccountId, ContactId, ItemId};
use crate::base::text::WrappedKey;
use crate::identity::access::{Permit, Reach, Rights, View, Viewer};
use crate::identity::accounts::{self, Account, NewPassword};
use crate::identity::caller::Caller;
use crate::identity::proofs::{Interactive, RecentPassword};
use crate::runtime::handle::Core;
use crate::runtime::messages::EmergencyNews;
use crate::subjects::attachments::{Attachment, AttachmentId, LinkSigner};
use crate::subjects::emergency::{Party, approved, lock};
use crate::subjects::items::{self, ItemList, Selection};
use crate::subjects::organizations::{Policy, leave_unowned, policies_for};
use crate::workflows::handover::{Handover, hand_over};
use crate::workflows::two_step::remove_all_factors;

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

impl Core {
    pub async fn view_in_emergency(&self, caller: &Interactive, id: ContactId) -> Result<ViewedVault> {
        let (core, grantee) = (self.clone(), caller.account());
        self.list_as(caller, move |listing| {
            let (_, Account { id: grantor, stamp, .. }, key) = approved(&core, listing.db, grantee, id, false)?;
            let load = move |db: &Reader, selection: &Selection<'_>| {
                // A rejection or a rotation ends a listing that is still being sent.
                if approved(&core, db, grantee, id, false)?.1.stamp != stamp {
                    return Err(Error::Refused(Refusal::GrantorKeysChanged));
                }
                let mut items = items::load(db, &Viewer::alone(grantor), selection, Reach::Vault)?;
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
            permit.place(item)?.owner.account().ok_or(Error::NotFound(Entity::Item))?;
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
            accounts::note_key_fetched(change, grantor.id, caller.account())?;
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
