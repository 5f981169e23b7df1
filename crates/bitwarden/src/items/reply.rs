//! An item as a reply carries it: a typed envelope, joined to the stored content without parsing that.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;
use strongroom_core::base::ids::{CollectionId, FolderId, ItemId, OrganizationId};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::items::Item;

use super::attachments::{AttachmentLinks, AttachmentReply};
use crate::http::client::Client;
use crate::http::reply::Rendered;
use crate::http::{Result, User};

const TYPICAL_ENVELOPE_BYTES: usize = 450;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ItemEnvelope<'a> {
    object: &'static str,
    id: ItemId,
    organization_id: Option<OrganizationId>,
    collection_ids: &'a [CollectionId],
    folder_id: Option<FolderId>,
    favorite: bool,
    edit: bool,
    view_password: bool,
    permissions: ItemPermissions,
    organization_use_totp: bool,
    creation_date: Timestamp,
    revision_date: Timestamp,
    deleted_date: Option<Timestamp>,
    archived_date: Option<Timestamp>,
    attachments: Option<Vec<AttachmentReply<'a>>>,
}

#[derive(Serialize, JsonSchema)]
struct ItemPermissions {
    delete: bool,
    restore: bool,
}

type JsonFields<'a> = BTreeMap<String, &'a RawValue>;

/// Clients of 2017 read an item's fields from `data`, and some read a login's from the item itself.
#[derive(Serialize)]
struct LegacyFields<'a> {
    #[serde(flatten)]
    login: JsonFields<'a>,
    data: JsonFields<'a>,
}

impl<'a> LegacyFields<'a> {
    /// `None` for a sealed item, which has its own `data`.
    fn of(item: &'a Item) -> Result<Option<Self>> {
        let content: JsonFields<'a> = serde_json::from_str(item.content.as_json())?;
        let Some(section) = content.get(item.content.kind().section()) else { return Ok(None) };
        let mut data: JsonFields<'a> = serde_json::from_str(section.get())?;
        let pick = |from: &JsonFields<'a>, keys: &[&str]| -> JsonFields<'a> {
            keys.iter().filter_map(|&key| Some((key.to_owned(), *from.get(key)?))).collect()
        };
        let mut login = pick(&data, &["username", "password", "totp"]);
        login.retain(|key, _| !content.keys().any(|own| own.eq_ignore_ascii_case(key)));
        data.extend(pick(&content, &["name", "notes", "fields", "passwordHistory"]));
        Ok(Some(Self { login, data }))
    }
}

pub(crate) struct ItemWriter {
    client: Client,
    links: AttachmentLinks,
}

impl ItemWriter {
    pub(crate) fn new(user: &User) -> Self {
        Self::with_links(user, AttachmentLinks::new(user))
    }

    pub(crate) fn with_links(user: &User, links: AttachmentLinks) -> Self {
        Self { client: user.client, links }
    }

    fn write(&self, item: &Item, json: &mut Vec<u8>) -> Result<()> {
        let attachments = item.attachments.iter().map(|attachment| self.links.describe(attachment));
        let envelope = ItemEnvelope {
            object: if self.client.is_legacy { "cipher" } else { "cipherDetails" },
            id: item.id,
            organization_id: item.owner.organization(),
            collection_ids: &item.collections,
            folder_id: item.placement.folder,
            favorite: item.placement.favorite,
            edit: item.rights.edit,
            view_password: item.rights.view_password,
            permissions: ItemPermissions { delete: item.rights.delete, restore: item.rights.delete },
            organization_use_totp: item.owner.organization().is_some(),
            creation_date: item.created_at,
            revision_date: item.revised_at,
            deleted_date: item.trashed_at,
            archived_date: item.placement.archived_at,
            attachments: (!item.attachments.is_empty()).then(|| attachments.collect()),
        };
        serde_json::to_writer(&mut *json, &envelope)?;
        if self.client.is_legacy
            && let Some(repeats) = LegacyFields::of(item)?
        {
            merge(json, &serde_json::to_vec(&repeats)?);
        }
        merge(json, item.content.as_json().as_bytes());
        Ok(())
    }

    /// For an item inside another reply.
    pub(crate) fn nested(&self, item: &Item) -> Result<Box<RawValue>> {
        let mut json = Vec::new();
        self.write(item, &mut json)?;
        Ok(serde_json::from_slice(&json)?)
    }

    /// Adds the items that this client can read to an open list, and says whether that is still empty.
    pub(super) fn append(&self, items: Vec<Item>, mut is_empty: bool, json: &mut Vec<u8>) -> Result<bool> {
        let copies = if self.client.is_legacy { 2 } else { 1 };
        json.reserve_exact(
            items.iter().map(|item| copies * item.content.as_json().len() + TYPICAL_ENVELOPE_BYTES).sum(),
        );
        for item in items.into_iter().filter(|item| self.client.knows(item.content.kind())) {
            if !std::mem::take(&mut is_empty) {
                json.push(b',');
            }
            self.write(&item, json)?;
        }
        Ok(is_empty)
    }
}

/// Reopens the object that `json` ends with, and continues it with the members of `object`. Neither may be empty.
pub(super) fn merge(json: &mut Vec<u8>, object: &[u8]) {
    json.pop();
    json.push(b',');
    json.extend_from_slice(object.get(1..).unwrap_or_default());
}

pub(crate) fn item_reply(user: &User, item: &Item) -> Result<Rendered> {
    let mut json = Vec::with_capacity(item.content.as_json().len() + TYPICAL_ENVELOPE_BYTES);
    ItemWriter::new(user).write(item, &mut json)?;
    Ok(Rendered(json))
}
