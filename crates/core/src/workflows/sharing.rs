//! Moving personal items into an organisation.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::error::{Entity, Error, Refusal, Result, Work};
use crate::base::ids::{CollectionId, ItemId, Owner};
use crate::identity::access::{Edit, Permit, Place, Reach, Targets};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::attachments;
use crate::subjects::event_log::EventKind;
use crate::subjects::items::{
    self, Draft, ItemList, Listing, add_to_collections, check_encryption, for_each_permitted, require_filing,
    tell_viewers,
};
use crate::subjects::storage::FileUsage;
use crate::workflows::attachments::rewrap_for_sharing;

impl Core {
    /// Gives personal items to an organisation. Each draft is the item encrypted anew under its key.
    pub async fn share_items(
        &self,
        caller: &Caller,
        drafts: BTreeMap<ItemId, Draft>,
        collections: BTreeSet<CollectionId>,
    ) -> Result<ItemList> {
        self.change_as(caller, move |change, caller| {
            change.require_affordable(Work::Filing, drafts.len().saturating_mul(collections.len()))?;
            let account = caller.account();
            let permit = Permit::<Edit>::obtain(change, account, drafts.keys().copied(), Reach::Vault)?;
            if permit.owners().any(|owner| owner != Owner::Account(account)) {
                return Err(Error::Refused(Refusal::ItemAlreadyShared));
            }
            let organization = drafts.values().next().and_then(|draft| draft.organization);
            let organization =
                organization.filter(|&first| drafts.values().all(|draft| draft.organization == Some(first)));
            let organization =
                organization.ok_or_else(|| Error::invalid("organizationId", "must name one organization"))?;
            let viewer = require_filing(change, account, organization, &collections, Reach::Vault)?;

            let mut has_files = false;
            for_each_permitted(change, &permit, |before| {
                has_files |= !before.attachments.is_empty();
                let draft = drafts.get(&before.id).ok_or(Error::NotFound(Entity::Item))?;
                check_encryption(change, account, [draft])?;
                rewrap_for_sharing(change, &permit, &before, draft, organization)?;
                items::overwrite(change, &permit, &before, draft).map_err(items::naming(before.id))
            })?;
            attachments::drop_unfinished(change, &permit)?;
            items::give_to(change, &permit, organization)?;
            let place =
                Place { owner: Owner::Organization(organization), collections: collections.into_iter().collect() };
            add_to_collections(change, permit.items().iter().map(|&id| (id, &place)))?;
            if has_files {
                FileUsage::of(change, place.owner)?.require_within_quota()?;
            }

            let shared = Targets::load(change, permit.items())?;
            items::advance_revisions(change, &shared)?;
            tell_viewers(change, &shared, &Event::Vault, EventKind::ITEM_SHARED)?;
            Listing { core: change.core, db: change, caller }.changed(&viewer, shared.items(), Reach::Vault)
        })
        .await
    }
}
