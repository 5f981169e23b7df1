//! An item as a request carries it: content, and around it what is not content.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Deserialize;
use strongroom_core::base::ids::{AccountId, CollectionId, ItemId};
use strongroom_core::base::text::Replacement;
use strongroom_core::subjects::attachments::{AttachmentId, AttachmentKeys};
use strongroom_core::subjects::items::{Content, Draft, Fit, Guards, ItemLimits};
use strongroom_core::{Core, Patch};
use strongroom_json::{Error, MAX_LIST_LENGTH, Node, Object};

use crate::http::large_body::MemoryAllowance;
use crate::http::{ApiError, Body};

/// Keys that only the server may set. A client that echoes a reply sends them, and they must not be kept as unknown.
const SERVER_OWNED: [&str; 13] = [
    "id",
    "object",
    "edit",
    "viewPassword",
    "permissions",
    "manage",
    "organizationUseTotp",
    "collectionIds",
    "creationDate",
    "revisionDate",
    "deletedDate",
    "attachments",
    "userId",
];

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AttachmentKeysRequest {
    file_name: Replacement<1_000>,
    key: Option<Replacement<1_000>>,
}

/// What a draft is for, which decides who holds it to the limits.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// It is checked here, where a fault can be named by its place in the request.
    New(ItemLimits),
    /// The core checks it against the stored item.
    Replacement,
}

impl Purpose {
    pub(crate) fn new_on(core: &Core) -> Self {
        Self::New(ItemLimits::of(core.config()))
    }
}

pub(crate) fn read_draft(mut item: Object<'_>, purpose: Purpose) -> Result<Draft, Error> {
    for key in SERVER_OWNED {
        item.take(key);
    }
    let archived_at = item.take("archivedDate").map(Node::read).transpose();
    let rekeyed: BTreeMap<AttachmentId, AttachmentKeysRequest> = item.optional("attachments2")?.unwrap_or_default();
    let (organization, folder) = (item.optional("organizationId")?, item.optional("folderId")?);
    let favorite = item.optional("favorite")?.unwrap_or(false);
    let archived_at = archived_at.map_err(|error| error.in_field("archivedDate"))?.map_or(Patch::Keep, Patch::Set);
    let guards = Guards {
        known_revision: item.optional("lastKnownRevisionDate")?,
        // In a rotation the official SDK sends the nil UUID, which states nothing.
        encrypted_for: item.optional::<AccountId>("encryptedFor")?.filter(|id| *id.as_bytes() != [0; 16]),
        encrypted_by: item.optional("encryptedByKeyId")?,
    };
    let attachments = rekeyed
        .into_iter()
        .map(|(id, AttachmentKeysRequest { file_name, key })| (id, AttachmentKeys { file_name, key }))
        .collect();
    let (content, fit) = match purpose {
        Purpose::New(limits) => (Content::normalize(item, limits)?, Fit::Within),
        Purpose::Replacement => Content::normalize_replacement(item)?,
    };
    Ok(Draft { organization, content, fit, folder, favorite, archived_at, guards, attachments })
}

/// `{cipher, collectionIds}`.
pub(super) fn read_wrapped(body: &Body, purpose: Purpose) -> Result<(Draft, BTreeSet<CollectionId>), ApiError> {
    let mut request = body.object()?;
    let draft = request
        .take_with("cipher", |cipher| read_draft(cipher.object()?, purpose))?
        .ok_or_else(|| Error::missing("cipher"))?;
    Ok((draft, request.optional("collectionIds")?.unwrap_or_default()))
}

/// The list `ciphers`, in which each item names itself.
pub(crate) fn read_identified(
    request: &mut Object<'_>,
    allowance: &MemoryAllowance,
) -> Result<BTreeMap<ItemId, Draft>, Error> {
    let read = |item: Node<'_>| {
        let mut item = item.object()?;
        let id = item.required("id")?;
        // A position in a whole vault means nothing to its owner.
        let named = |error: Error| Error::new(format_args!("{} (item {id})", error.problem())).in_field(error.path());
        Ok((id, allowance.admit(read_draft(item, Purpose::Replacement).map_err(named)?)?))
    };
    let items = request.take_with("ciphers", |list| list.map_list(MAX_LIST_LENGTH, read))?;
    Ok(items.ok_or_else(|| Error::missing("ciphers"))?.into_iter().collect())
}
