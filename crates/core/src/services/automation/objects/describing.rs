//! Turning items into objects, with a fixed number of queries.

use std::collections::{BTreeSet, HashMap};

use super::super::files::plain_size;
use super::super::keyring::Keyring;
use super::super::mapping::OpenItem;
use super::super::number::Number;
use super::super::policies::PasswordPolicy;
use super::super::vaults::VaultSettings;
use super::metadata::{ObjectMetadata, ParentLinks};
use super::{FileInfo, Listing, Object};
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::{CollectionId, ItemId};
use crate::subjects::items::Item;

/// What a reply takes to describe a field that the template lacks, apart from its name.
const FIELD_DESCRIPTION_BYTES: usize = 160;

pub(crate) fn open<'k>(keyring: &'k Keyring, item: &Item) -> Result<OpenItem<'k>> {
    OpenItem::new(&item.content, keyring.key_of(item.owner)?)
}

impl Listing {
    pub(super) fn of_parts(parts: Vec<Self>) -> Self {
        let unreadable = parts.iter().map(|part| part.unreadable).sum();
        let mut whole = Self { objects: parts.into_iter().flat_map(|part| part.objects).collect(), unreadable };
        whole.sort();
        whole
    }

    /// In memory, with the reply that it will become.
    pub(super) fn weight(&self) -> usize {
        let text =
            |it: &Object| it.name.len() + it.public.iter().map(|(name, value)| name.len() + value.len()).sum::<usize>();
        let added = |it: &Object| {
            let public = it.public.iter().map(|(name, _)| name).filter(|name| !it.template.has_own_field(name));
            public.chain(&it.added_secrets).map(|name| FIELD_DESCRIPTION_BYTES + 2 * name.len()).sum::<usize>()
        };
        self.objects.iter().map(|object| 2 * (size_of::<Object>() + text(object) + added(object))).sum()
    }

    fn sort(&mut self) {
        self.objects.sort_unstable_by(|a, b| (a.name.as_str(), a.id).cmp(&(b.name.as_str(), b.id)));
    }
}

/// What the database knows of some items, beside the items themselves.
pub(super) struct Describer<'a> {
    db: &'a Reader,
    keyring: &'a Keyring,
    metadata: HashMap<ItemId, ObjectMetadata>,
    settings: HashMap<CollectionId, VaultSettings>,
}

impl<'a> Describer<'a> {
    pub(super) fn load(db: &'a Reader, keyring: &'a Keyring, items: &[Item]) -> Result<Self> {
        let metadata = ObjectMetadata::load_all(db, &items.iter().map(|item| item.id).collect())?;
        let settings =
            VaultSettings::load_all(db, &items.iter().filter_map(|item| item.collections.first().copied()).collect())?;
        Ok(Self { db, keyring, metadata, settings })
    }

    pub(super) fn one(&self, item: &Item, with_secrets: bool) -> Result<Object> {
        let open = open(self.keyring, item)?;
        let mut objects = [self.describe(item, &open)?];
        self.add_parents_and_children(&mut objects)?;
        let [mut object] = objects;
        object.secret = with_secrets.then(|| open.values(object.template, true)).transpose()?;
        Ok(object)
    }

    /// Those that are `wanted`, by name.
    pub(super) fn all(&self, items: &[Item], wanted: impl Fn(&Object) -> bool) -> Result<Listing> {
        let mut listing = Listing { objects: Vec::new(), unreadable: 0 };
        for item in items {
            match open(self.keyring, item).and_then(|open| self.describe(item, &open)) {
                Ok(object) => listing.objects.extend(Some(object).filter(&wanted)),
                Err(Error::Refused(_)) => listing.unreadable += 1,
                Err(error) => return Err(error),
            }
        }
        self.add_parents_and_children(&mut listing.objects)?;
        listing.sort();
        Ok(listing)
    }

    fn describe(&self, item: &Item, open: &OpenItem<'_>) -> Result<Object> {
        let (metadata, attachment) = (self.metadata.get(&item.id), item.attachments.first());
        let template = open.template(metadata.map(|metadata| metadata.template), attachment.is_some())?;
        let file = attachment.map(|attachment| {
            let size = plain_size(attachment.size, metadata.and_then(|metadata| metadata.file_size));
            let name = open.decrypt_text(attachment.file_name.as_str());
            name.map(|name| FileInfo { name, size, created_at: item.created_at })
        });
        let (vault, policy) = match (item.owner.account(), item.collections.first()) {
            (Some(_), _) => (Number::PERSONAL_VAULT, None),
            (None, Some(&collection)) => {
                (collection.into(), self.settings.get(&collection).map(|settings| settings.policy))
            }
            (None, None) => (Number::NONE, None),
        };
        Ok(Object {
            id: item.id,
            parent: Number::NONE,
            vault,
            template,
            name: open.name()?,
            file: file.transpose()?,
            children: 0,
            has_notes: open.has_notes(),
            // Even this much would tell something of a hidden password.
            breaks_policy: item.rights.view_password
                && open.breaks(policy.unwrap_or(PasswordPolicy::NONE), template)?,
            public: open.values(template, false)?,
            added_secrets: open.added_secrets(template),
            secret: None,
        })
    }

    fn add_parents_and_children(&self, objects: &mut [Object]) -> Result<()> {
        let ids: BTreeSet<_> = objects.iter().map(|object| object.id).collect();
        let parent_links = ParentLinks::load(self.db, &self.keyring.viewer, &ids)?;
        for object in objects {
            object.parent = parent_links.parent_of(object.id).map_or(Number::NONE, Number::from);
            object.children = parent_links.children_of(object.id).count();
        }
        Ok(())
    }
}
