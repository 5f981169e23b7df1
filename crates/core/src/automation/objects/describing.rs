//! Turning items into objects, with a fixed number of queries.

use std::collections::{BTreeSet, HashMap};

use super::shapes::{Family, Shape};
use super::{FileInfo, Listing, Object};
use crate::automation::files::plain_size;
use crate::automation::keyring::Keyring;
use crate::automation::mapping::OpenItem;
use crate::automation::vaults::Terms;
use crate::automation::{Number, PasswordPolicy};
use crate::db::Reader;
use crate::error::{Error, Result};
use crate::ids::{CollectionId, ItemId};
use crate::vault::Item;

pub(in crate::automation) fn open<'k>(keyring: &'k Keyring, item: &Item) -> Result<OpenItem<'k>> {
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
        self.objects.iter().map(|object| 2 * (size_of::<Object>() + text(object))).sum()
    }

    fn sort(&mut self) {
        self.objects.sort_unstable_by(|a, b| (a.name.as_str(), a.id).cmp(&(b.name.as_str(), b.id)));
    }
}

/// What the database knows of some items, beside the items themselves.
pub(super) struct Describer<'a> {
    db: &'a Reader,
    keyring: &'a Keyring,
    shapes: HashMap<ItemId, Shape>,
    terms: HashMap<CollectionId, Terms>,
}

impl<'a> Describer<'a> {
    pub(super) fn load(db: &'a Reader, keyring: &'a Keyring, items: &[Item]) -> Result<Self> {
        let shapes = Shape::load_all(db, &items.iter().map(|item| item.id).collect())?;
        let terms = Terms::load_all(db, &items.iter().filter_map(|item| item.collections.first().copied()).collect())?;
        Ok(Self { db, keyring, shapes, terms })
    }

    pub(super) fn one(&self, item: &Item, with_secrets: bool) -> Result<Object> {
        let open = open(self.keyring, item)?;
        let mut objects = [self.describe(item, &open)?];
        self.add_family(&mut objects)?;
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
        self.add_family(&mut listing.objects)?;
        listing.sort();
        Ok(listing)
    }

    fn describe(&self, item: &Item, open: &OpenItem<'_>) -> Result<Object> {
        let (shape, attachment) = (self.shapes.get(&item.id), item.attachments.first());
        let template = open.template(shape.map(|shape| shape.template), attachment.is_some())?;
        let file = attachment.map(|attachment| {
            let size = plain_size(attachment.size, shape.and_then(|shape| shape.file_size));
            let name = open.decrypt_text(attachment.file_name.as_str());
            name.map(|name| FileInfo { name, size, created_at: item.created_at })
        });
        let (vault, policy) = match (item.owner.account(), item.collections.first()) {
            (Some(_), _) => (Number::PERSONAL_VAULT, None),
            (None, Some(&collection)) => (collection.into(), self.terms.get(&collection).map(|terms| terms.policy)),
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
            secret: None,
        })
    }

    fn add_family(&self, objects: &mut [Object]) -> Result<()> {
        let ids: BTreeSet<_> = objects.iter().map(|object| object.id).collect();
        let family = Family::load(self.db, &self.keyring.viewer, &ids)?;
        for object in objects {
            object.parent = family.parent_of(object.id).map_or(Number::NONE, Number::from);
            object.children = family.children_of(object.id).count();
        }
        Ok(())
    }
}
