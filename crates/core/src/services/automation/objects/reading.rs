//! Reading one object, listing a vault, and searching.

use std::collections::BTreeSet;

use super::super::files::{File, StoredFile};
use super::super::keyring::Keyring;
use super::super::number::Number;
use super::super::vaults::{OpenVault, Vault};
use super::super::{Script, Text};
use super::describing::Describer;
use super::metadata::{MAX_DEPTH, ParentLinks};
use super::{Listing, Object, load_live, locate};
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::ItemId;
use crate::runtime::handle::Core;
use crate::subjects::event_log::{EventKind, record_all};
use crate::subjects::items::{self, Item, Selection};

const MAX_NEEDLE_BYTES: usize = 1_000;

/// What is wanted beyond an object's public fields.
#[derive(Default)]
pub struct Detail {
    pub secrets: bool,
    pub children: bool,
    pub file: bool,
    /// Chooses among several attachments. Without it, the first is meant.
    pub file_name: Option<Text>,
}

pub struct ObjectDetails {
    pub object: Object,
    /// The topmost first.
    pub ancestors: Vec<Object>,
    pub children: Listing,
    pub file: Option<File>,
}

fn describe_all(db: &Reader, keyring: &Keyring, items: &[Item], wanted: impl Fn(&Object) -> bool) -> Result<Listing> {
    Describer::load(db, keyring, items)?.all(items, wanted)
}

/// Leaves out the trash.
fn list(
    db: &Reader,
    keyring: &Keyring,
    selections: &[Selection<'_>],
    describe: impl Fn(&mut [Item]) -> Result<Listing>,
) -> Result<Listing> {
    let describe_live = |mut items: Vec<Item>| {
        items.retain(|item| item.trashed_at.is_none());
        describe(&mut items)
    };
    items::digest(db, &keyring.viewer, selections, describe_live, Listing::weight).map(Listing::of_parts)
}

fn describe_ids(db: &Reader, keyring: &Keyring, ids: &BTreeSet<ItemId>) -> Result<Listing> {
    if ids.is_empty() {
        return Ok(Listing { objects: Vec::new(), unreadable: 0 });
    }
    describe_all(db, keyring, &load_live(db, keyring, &Selection::Ids(ids))?, |_| true)
}

fn ancestors(db: &Reader, keyring: &Keyring, of: &Object) -> Result<Vec<Object>> {
    let (mut line, mut lowest) = (Vec::new(), Some(of.id).filter(|_| of.parent != Number::NONE));
    while let Some(child) = lowest.filter(|_| line.len() < MAX_DEPTH) {
        lowest = ParentLinks::load(db, &keyring.viewer, &[child].into())?.parent_of(child);
        line.extend(lowest);
    }
    let mut objects = describe_ids(db, keyring, &line.iter().copied().collect())?.objects;
    objects.sort_by_key(|object| line.iter().rev().position(|id| *id == object.id));
    Ok(objects)
}

fn read(db: &Reader, keyring: &Keyring, item: &Item, detail: &Detail) -> Result<ObjectDetails> {
    if (detail.secrets || detail.file) && !item.rights.view_password {
        return Err(Error::Refused(Refusal::CannotReadHiddenPasswords));
    }
    let object = Describer::load(db, keyring, std::slice::from_ref(item))?.one(item, detail.secrets)?;
    let mut children = BTreeSet::new();
    if detail.children {
        children.extend(ParentLinks::load(db, &keyring.viewer, &[item.id].into())?.children_of(item.id));
    }
    let (ancestors, children) = (ancestors(db, keyring, &object)?, describe_ids(db, keyring, &children)?);
    Ok(ObjectDetails { object, ancestors, children, file: None })
}

fn matches(object: &Object, lowercase_needle: &str) -> bool {
    let mut texts = [&object.name]
        .into_iter()
        .chain(object.file.iter().map(|file| &file.name))
        .chain(object.public.iter().map(|(_, value)| value));
    texts.any(|text| Text::new(text.to_lowercase()).contains(lowercase_needle))
}

impl Core {
    pub async fn object(&self, script: &Script, number: Number, detail: Detail) -> Result<ObjectDetails> {
        let action = match detail {
            Detail { secrets: true, .. } => "object.decrypt",
            Detail { file: true, .. } => "object.download",
            _ => "object.read",
        };
        let opens_secrets = detail.secrets || detail.file;
        let located = self.read_with_keys(script, move |db, keyring| {
            let item = locate(db, keyring, number)?;
            let found = read(db, keyring, &item, &detail)?;
            let file = detail.file.then(|| StoredFile::of(keyring, &item, detail.file_name.as_ref())).transpose()?;
            Ok((found, file, item.owner.organization()))
        });
        let (mut found, file, organization) = located.await?;
        if let Some(file) = file {
            found.file = Some(self.fetch_file(script, file).await?);
        }
        let viewed = organization.filter(|_| opens_secrets).map(|organization| (organization, found.object.id));
        self.change_by(script, move |change, script| {
            record_all(change, EventKind::ITEM_VIEWED, viewed)?;
            script.record(change, action, Some(number))
        })
        .await?;
        Ok(found)
    }

    /// A vault, and the objects at its top.
    pub async fn vault_contents(&self, script: &Script, number: Number) -> Result<(Vault, Listing)> {
        self.disclose(script, ("vault.read", Some(number)), move |db, keyring| {
            let open_vault = OpenVault::locate(db, keyring, number)?;
            let mut listing = list(db, keyring, &[open_vault.selection()], |items| {
                for item in &mut *items {
                    item.collections = open_vault.collections().into_iter().collect();
                }
                describe_all(db, keyring, items, |_| true)
            })?;
            let here: BTreeSet<_> = listing.objects.iter().map(Object::number).collect();
            listing.objects.retain(|object| !here.contains(&object.parent));
            Ok((open_vault.describe(db, keyring)?, listing))
        })
        .await
    }

    /// Searches names, file names and public fields, in any case, wherever the server may.
    pub async fn find_objects(&self, script: &Script, needle: Text) -> Result<Listing> {
        if needle.len() > MAX_NEEDLE_BYTES {
            return Err(Error::invalid("needle", format_args!("is longer than {MAX_NEEDLE_BYTES} bytes")));
        }
        let needle = Text::new(needle.to_lowercase());
        self.disclose(script, ("object.find", None), move |db, keyring| {
            let [whole, granted] = items::shared_selections(keyring.open_standings());
            list(db, keyring, &[whole, granted, Selection::Personal], |items| {
                describe_all(db, keyring, items, |object| matches(object, &needle))
            })
        })
        .await
    }
}
