//! An item as a reply carries it: a typed envelope, joined to the stored content without parsing that.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;
use strongroom_core::base::ids::{CollectionId, FolderId, ItemId, OrganizationId};
use strongroom_core::base::time::Timestamp;
use strongroom_core::identity::access::Reach;
use strongroom_core::subjects::items::{Content, Item, Kind};

use super::attachments::{AttachmentLinks, AttachmentReply};
use crate::http::client::Client;
use crate::http::reply::Rendered;
use crate::http::{Result, User};

const TYPICAL_ENVELOPE_BYTES: usize = 580;

/// How much a route says of an item. An administrator may reach an item that is not in their own vault, so the mini
/// shapes have nothing that is a member's own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Mini,
    MiniDetails,
    Full,
    Details,
    /// Officially mini. The web vault stores it in place of its copy, so it has every field.
    Restored,
}

impl Shape {
    pub(crate) fn of(reach: Reach) -> Self {
        if reach == Reach::Vault { Self::Full } else { Self::Mini }
    }

    pub(crate) fn details_of(reach: Reach) -> Self {
        if reach == Reach::Vault { Self::Details } else { Self::MiniDetails }
    }

    fn tag(self, client: Client) -> &'static str {
        match self {
            Self::Mini | Self::Restored => "cipherMini",
            Self::MiniDetails => "cipherMiniDetails",
            Self::Details if !client.is_legacy => "cipherDetails",
            Self::Full | Self::Details => "cipher",
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ItemEnvelope<'a> {
    object: &'static str,
    id: ItemId,
    organization_id: Option<OrganizationId>,
    organization_use_totp: bool,
    creation_date: Timestamp,
    revision_date: Timestamp,
    deleted_date: Option<Timestamp>,
    attachments: Option<Vec<AttachmentReply<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(required, !skip_serializing_if)]
    collection_ids: Option<&'a [CollectionId]>,
    #[serde(flatten)]
    #[schemars(with = "MemberFields")]
    member: Option<MemberFields>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct MemberFields {
    folder_id: Option<FolderId>,
    favorite: bool,
    archived_date: Option<Timestamp>,
    edit: bool,
    view_password: bool,
    permissions: ItemPermissions,
}

impl From<&Item> for MemberFields {
    fn from(Item { placement, rights, .. }: &Item) -> Self {
        Self {
            folder_id: placement.folder,
            favorite: placement.favorite,
            archived_date: placement.archived_at,
            edit: rights.edit,
            view_password: rights.view_password,
            permissions: ItemPermissions { delete: rights.delete, restore: rights.delete },
        }
    }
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
    shape: Shape,
    links: AttachmentLinks,
}

impl ItemWriter {
    pub(crate) fn new(user: &User, shape: Shape) -> Self {
        Self::with_links(user, shape, AttachmentLinks::new(user))
    }

    pub(crate) fn with_links(user: &User, shape: Shape, links: AttachmentLinks) -> Self {
        Self { client: user.client, shape, links }
    }

    fn write(&self, item: &Item, json: &mut Vec<u8>) -> Result<()> {
        let attachments = item.attachments.iter().map(|attachment| self.links.describe(attachment));
        let envelope = ItemEnvelope {
            object: self.shape.tag(self.client),
            id: item.id,
            organization_id: item.owner.organization(),
            organization_use_totp: item.owner.organization().is_some(),
            creation_date: item.created_at,
            revision_date: item.revised_at,
            deleted_date: item.trashed_at,
            attachments: (!item.attachments.is_empty()).then(|| attachments.collect()),
            collection_ids: (self.shape != Shape::Mini).then_some(&item.collections),
            member: (!matches!(self.shape, Shape::Mini | Shape::MiniDetails)).then(|| item.into()),
        };
        serde_json::to_writer(&mut *json, &envelope)?;
        if !self.client.is_legacy {
            self.add_absent_sections(&item.content, json);
        } else if let Some(repeats) = LegacyFields::of(item)? {
            merge(json, &serde_json::to_vec(&repeats)?);
        }
        if self.shape == Shape::MiniDetails && !self.client.knows(Kind::SshKey) {
            merge(json, &with_history_list(&item.content)?);
        } else {
            merge(json, item.content.as_json().as_bytes());
        }
        Ok(())
    }

    /// As null. python-vaultwarden, which calls itself a release of 2024, needs those up to `sshKey` and refuses the
    /// newer ones.
    fn add_absent_sections(&self, content: &Content, json: &mut Vec<u8>) {
        let present = (!content.is_sealed()).then_some(content.kind());
        let is_absent = |kind: &Kind| Some(*kind) != present && (*kind <= Kind::SshKey || self.client.knows(*kind));
        json.pop();
        for key in Kind::ALL.into_iter().filter(is_absent).map(Kind::section).chain(present.map(|_| "data")) {
            for part in [",\"", key, "\":null"] {
                json.extend_from_slice(part.as_bytes());
            }
        }
        json.push(b'}');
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

/// python-vaultwarden also takes no null for an empty history.
fn with_history_list(content: &Content) -> Result<Vec<u8>> {
    let mut fields: JsonFields<'_> = serde_json::from_str(content.as_json())?;
    if let Some(history) = fields.get_mut("passwordHistory").filter(|history| history.get() == "null") {
        *history = serde_json::from_str("[]")?;
    }
    Ok(serde_json::to_vec(&fields)?)
}

/// Reopens the object that `json` ends with, and continues it with the members of `object`. Neither may be empty.
pub(super) fn merge(json: &mut Vec<u8>, object: &[u8]) {
    json.pop();
    json.push(b',');
    json.extend_from_slice(object.get(1..).unwrap_or_default());
}

pub(crate) fn item_reply(user: &User, shape: Shape, item: &Item) -> Result<Rendered> {
    let mut json = Vec::with_capacity(item.content.as_json().len() + TYPICAL_ENVELOPE_BYTES);
    ItemWriter::new(user, shape).write(item, &mut json)?;
    Ok(Rendered(json))
}
