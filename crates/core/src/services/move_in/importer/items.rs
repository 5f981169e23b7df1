//! Folders, items, where each person keeps them, and attachments.

use serde_json::{Map, Value};

use super::super::files::Stored;
use super::Importer;
use crate::base::error::Result;
use crate::base::ids::{AccountId, FolderId, ItemId, Owner};
use crate::base::time::Timestamp;
use crate::subjects::attachments::{AttachmentId, AttachmentRow};
use crate::subjects::folders::{FolderRow, Placement};
use crate::subjects::items::{Content, ItemLimits, ItemRow};

/// Servers of 2018 repeated these inside the section, where they have since gone stale.
const REPEATED: [&str; 4] = ["name", "notes", "fields", "passwordHistory"];

pub(crate) struct IncomingItem {
    pub(crate) id: ItemId,
    pub(crate) owner: Owner,
    pub(crate) created_at: Timestamp,
    pub(crate) revised_at: Timestamp,
    pub(crate) trashed_at: Option<Timestamp>,
    pub(crate) kind: i64,
    pub(crate) key: Option<String>,
    pub(crate) reprompt: Option<i64>,
    pub(crate) name: Option<String>,
    pub(crate) notes: Option<String>,
    /// These three are JSON.
    pub(crate) fields: Option<String>,
    pub(crate) password_history: Option<String>,
    pub(crate) section: Option<String>,
}

pub(crate) struct IncomingAttachment {
    pub(crate) id: AttachmentId,
    pub(crate) item: ItemId,
    pub(crate) file_name: String,
    pub(crate) key: Option<String>,
    pub(crate) listed_size: i64,
    pub(crate) has_bare_link: bool,
}

impl Importer<'_> {
    pub(crate) fn owner_of(&self, item: ItemId) -> Option<Owner> {
        self.items.borrow().get(&item).copied()
    }

    pub(crate) fn owner_of_folder(&self, folder: FolderId) -> Option<AccountId> {
        self.folders.borrow().get(&folder).copied()
    }

    /// Says whose it is, so that the operator knows whom to tell.
    fn describe_item(&self, id: ItemId, owner: Owner) -> String {
        match owner {
            Owner::Account(account) => {
                format!("item {id} of {}", self.email_of(account).map(|it| it.to_string()).unwrap_or_default())
            }
            Owner::Organization(organization) => format!("item {id} of organisation {organization}"),
        }
    }

    pub(crate) fn folder(
        &self,
        id: FolderId,
        account: Option<AccountId>,
        name: String,
        revised_at: Timestamp,
    ) -> Result<()> {
        let Some((account, email)) = account.and_then(|account| Some((account, self.email_of(account)?))) else {
            self.not_carried(format_args!("folder {id}"), "its account is gone");
            return Ok(());
        };
        let name = self.encrypted(&format!("folder {id} of {email}"), "name", name);
        self.db.insert(&FolderRow { id, account_id: account, name: &name, revised_at })?;
        self.folders.borrow_mut().insert(id, account);
        Ok(())
    }

    pub(crate) fn item(&self, item: IncomingItem) -> Result<()> {
        let IncomingItem { id, owner, .. } = item;
        let repaired = |detail: &str| self.repaired(self.describe_item(id, owner), detail);
        let parsed = |field: &str, json: Option<String>| {
            let Some(json) = json.filter(|json| !json.is_empty()) else { return Value::Null };
            serde_json::from_str(&json)
                .inspect_err(|_| repaired(&format!("{field} was not JSON: cleared")))
                .unwrap_or_default()
        };
        let mut section = parsed("its data", item.section);
        if let Some(members) = section.as_object_mut() {
            members.retain(|key, _| !REPEATED.iter().any(|repeated| repeated.eq_ignore_ascii_case(key)));
        }
        let outer = [
            ("key", item.key.into()),
            ("reprompt", item.reprompt.into()),
            ("name", item.name.into()),
            ("notes", item.notes.into()),
            ("fields", parsed("fields", item.fields)),
            ("passwordHistory", parsed("passwordHistory", item.password_history)),
        ];
        let outer: Map<_, _> = outer.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
        let (content, repairs) = Content::salvage(item.kind, outer, &section, ItemLimits::of(self.config));
        for repair in repairs {
            repaired(&repair);
        }
        self.db.insert(&ItemRow {
            id,
            account_id: owner.account(),
            organization_id: owner.organization(),
            content: &content,
            created_at: item.created_at,
            revised_at: item.revised_at,
            trashed_at: item.trashed_at,
        })?;
        self.items.borrow_mut().insert(id, owner);
        *self.weights.borrow_mut().entry(owner).or_default() += content.weight();
        self.files.advance(content.weight().unsigned_abs());
        Ok(())
    }

    /// Adds to what is known of where an account keeps an item. Returns whether the item can be in its vault at all.
    pub(crate) fn place(&self, item: ItemId, account: AccountId, placement: Placement) -> bool {
        let may_hold = self.owner_of(item).is_some_and(|owner| owner.account().is_none_or(|owner| owner == account));
        if !may_hold || !self.has_account(account) {
            return false;
        }
        let folder = placement.folder.filter(|&folder| self.owner_of_folder(folder) == Some(account));
        let mut placements = self.placements.borrow_mut();
        let known = placements.entry((item, account)).or_default();
        *known = Placement {
            folder: known.folder.or(folder),
            favorite: known.favorite || placement.favorite,
            archived_at: known.archived_at.or(placement.archived_at),
        };
        true
    }

    /// `store` is called only if the item has arrived, and gives `None` if the file is lost.
    pub(crate) fn attachment(
        &self,
        attachment: IncomingAttachment,
        store: impl FnOnce() -> Result<Option<Stored>>,
    ) -> Result<()> {
        let IncomingAttachment { id, item, file_name, key, listed_size, has_bare_link } = attachment;
        let Some(owner) = self.owner_of(item) else {
            self.not_carried(format_args!("attachment {id}"), "its item is gone");
            return Ok(());
        };
        let subject = format!("attachment {id} on {}", self.describe_item(item, owner));
        let Some(Stored { name, size }) = store()? else {
            self.not_carried(subject, "its file is missing");
            return Ok(());
        };
        if u64::try_from(listed_size) != Ok(size) {
            self.repaired(&subject, format_args!("it was listed with {listed_size} bytes, but its file has {size}"));
        }
        let file_name = self.encrypted(&subject, "name", file_name);
        let key = self.encrypted_if_any(&subject, "key", key);
        let row = AttachmentRow {
            id: &id,
            item_id: item,
            file_name: &file_name,
            file_key: key.as_deref(),
            size,
            file: Some(&name),
            has_bare_link,
            created_at: self.now,
        };
        self.db.insert(&row).map(drop)
    }
}
