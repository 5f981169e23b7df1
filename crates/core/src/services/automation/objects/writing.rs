//! Creating, editing, moving and deleting objects, by the same steps as an app's request takes.

use std::collections::BTreeMap;

use super::super::Script;
use super::super::files::{File, Uploaded};
use super::super::keyring::Keyring;
use super::super::mapping::{Edit, OpenItem, Template, Values};
use super::super::number::Number;
use super::super::vaults::OpenVault;
use super::describing::{Describer, open};
use super::locate;
use super::metadata::{ObjectMetadata, ParentLinks, require_room_below};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{ItemId, OrganizationId};
use crate::base::patch::Patch;
use crate::identity::access::{self, Permit, Reach};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::folders::Placement;
use crate::subjects::items::{self, Content, Draft, Fit, Guards, Item, ItemLimits, Reassignment, only_item};

/// Where an object goes. `None` leaves that as it is, and [`Number::NONE`] as the parent means the top.
#[derive(Clone, Copy)]
pub struct Position {
    pub vault: Option<Number>,
    pub parent: Option<Number>,
}

pub struct Saved {
    pub number: Number,
    pub breaks_policy: bool,
    /// The fields that are no secret, as they now are.
    pub public: Values,
}

fn draft(organization: Option<OrganizationId>, (content, fit): (Content, Fit), placement: Placement) -> Draft {
    Draft {
        organization,
        content,
        fit,
        folder: placement.folder,
        favorite: placement.favorite,
        archived_at: Patch::Keep,
        guards: Guards::default(),
        attachments: BTreeMap::new(),
    }
}

fn require_file_for(template: &Template, has_file: bool) -> Result<()> {
    if template.is_file() && !has_file {
        return Err(Error::invalid("templateid", "is for a file, which must be sent as a multipart form"));
    }
    Ok(())
}

fn parent_for(db: &Reader, keyring: &Keyring, child: &Item, parent: Number) -> Result<Option<ItemId>> {
    if parent == Number::NONE {
        return Ok(None);
    }
    let parent = match locate(db, keyring, parent) {
        Err(Error::NotFound(_)) => Err(Error::NotFound(Entity::ParentObject)),
        located => located,
    }?;
    let is_personal = child.owner.account().is_some();
    if parent.owner != child.owner
        || !(is_personal || parent.collections.iter().any(|it| child.collections.contains(it)))
    {
        return Err(Error::invalid("parentid", "is in another vault"));
    }
    require_room_below(db, parent.id, child.id).map(|()| Some(parent.id))
}

fn require_childless(db: &Reader, keyring: &Keyring, item: ItemId) -> Result<()> {
    match ParentLinks::load(db, &keyring.viewer, &[item].into())?.children_of(item).next() {
        Some(_) => Err(Error::Refused(Refusal::ObjectHasChildren)),
        None => Ok(()),
    }
}

/// Within one organisation only, since elsewhere the item would need another key.
fn move_to(change: &Change<'_>, keyring: &Keyring, item: &Item, vault: Number) -> Result<()> {
    if vault == Number::NONE && item.collections.is_empty() {
        return Ok(());
    }
    let open_vault = OpenVault::locate(change, keyring, vault)?;
    if open_vault.owner(keyring) != item.owner {
        return Err(Error::Refused(Refusal::VaultHasOtherKey));
    }
    let mut wanted = open_vault.collections();
    if wanted.iter().all(|collection| item.collections.contains(collection)) {
        return Ok(());
    }
    require_childless(change, keyring, item.id)?;
    // It leaves the collection that it is shown in, and stays in any others.
    wanted.extend(item.collections.iter().skip(1));
    let permit = Permit::obtain(change, keyring.viewer.account, [item.id], Reach::Vault)?;
    items::reassign(change, &permit, &wanted, Reassignment::Replace)
}

fn saved(change: &Change<'_>, script: &Script, keyring: &Keyring, item: Item, action: &'static str) -> Result<Saved> {
    let (number, items) = (item.id.into(), [item]);
    let object = Describer::load(change, keyring, &items)?.all(&items, |_| true)?.objects.pop();
    let (breaks_policy, public) = object.map(|object| (object.breaks_policy, object.public)).unwrap_or_default();
    script.record(change, action, Some(number))?;
    Ok(Saved { number, breaks_policy, public })
}

impl Core {
    pub async fn create_object(
        &self,
        script: &Script,
        at: Position,
        mut edit: Edit,
        file: Option<File>,
    ) -> Result<Saved> {
        let template = edit.template.ok_or_else(|| Error::invalid("templateid", "is required"))?;
        let vault = at.vault.ok_or_else(|| Error::invalid("groupid", "is required"))?;
        require_file_for(template, file.is_some())?;
        let mut uploaded = None;
        if let Some(file) = file {
            if template.is_file() {
                edit.name = edit.name.filter(|name| !name.is_empty()).or_else(|| Some(file.name.clone()));
            }
            uploaded = Some(self.store_file(script, vault, file).await?);
        }
        self.change_by(script, move |change, script| {
            let keyring = Keyring::load(change, script)?;
            let open_vault = OpenVault::locate(change, &keyring, vault)?;
            let (owner, account) = (open_vault.owner(&keyring), script.caller.account());
            let key = keyring.key_of(owner)?;
            let mut content = OpenItem::blank(template.kind, key);
            content.apply(&edit, (None, template), true, ItemLimits::of(change.core.config()), change.now)?;
            let draft = draft(owner.organization(), content.into_content()?, Placement::default());
            let item = items::create(change, account, draft, open_vault.collections(), Reach::Vault)?;

            let parent = parent_for(change, &keyring, &item, at.parent.unwrap_or(Number::NONE))?;
            let (id, file_size) = (item.id, uploaded.as_ref().map(Uploaded::plain_size));
            ObjectMetadata { template: template.id, parent, file_size }.save(change, id)?;
            let saved = saved(change, script, &keyring, item, "object.create")?;
            uploaded.map(|file| file.attach(change, account, id, key)).transpose()?;
            Ok(saved)
        })
        .await
    }

    /// It is read and written under its owner's lock, so an app's edit of another field is never lost.
    pub async fn edit_object(&self, script: &Script, number: Number, to: Position, edit: Edit) -> Result<Saved> {
        self.change_by(script, move |change, script| {
            let (keyring, account) = (Keyring::load(change, script)?, script.caller.account());
            let id = locate(change, &keyring, number)?.id;
            let permit = Permit::<access::Edit>::obtain(change, account, [id], Reach::Vault)?;
            let (item, metadata) =
                (only_item(items::load_permitted(change, &permit)?)?, ObjectMetadata::load(change, id)?);

            let (mut content, has_file) = (open(&keyring, &item)?, !item.attachments.is_empty());
            let before = content.template(metadata.map(|metadata| metadata.template), has_file)?;
            let template = edit.template.unwrap_or(before);
            require_file_for(template, has_file)?;
            let limits = ItemLimits::of(change.core.config());
            content.apply(&edit, (Some(before), template), item.rights.view_password, limits, change.now)?;
            let was_shown_at_top = ParentLinks::load(change, &keyring.viewer, &[id].into())?.parent_of(id).is_none();
            to.vault.map(|vault| move_to(change, &keyring, &item, vault)).transpose()?;
            let draft = draft(item.owner.organization(), content.into_content()?, item.placement);
            let (collections_before, item) =
                (item.collections, items::update(change, account, id, &draft, Reach::Vault)?);

            // A parent that is in the trash or out of sight is shown as none, and sending that back must not unlink it.
            let is_as_shown =
                |parent| parent == Number::NONE && was_shown_at_top && item.collections == collections_before;
            let parent = match to.parent.filter(|&parent| !is_as_shown(parent)) {
                Some(parent) => parent_for(change, &keyring, &item, parent)?,
                None => metadata.and_then(|metadata| metadata.parent),
            };
            ObjectMetadata { template: template.id, parent, file_size: metadata.and_then(|it| it.file_size) }
                .save(change, id)?;
            saved(change, script, &keyring, item, "object.update")
        })
        .await
    }

    /// Into the trash, from where an app can restore it.
    pub async fn delete_object(&self, script: &Script, number: Number) -> Result<()> {
        self.change_by(script, move |change, script| {
            let keyring = Keyring::load(change, script)?;
            let id = locate(change, &keyring, number)?.id;
            let permit = Permit::obtain(change, script.caller.account(), [id], Reach::Vault)?;
            require_childless(change, &keyring, id)?;
            items::set_trashed(change, &permit, true)?;
            script.record(change, "object.delete", Some(number))
        })
        .await
    }
}
