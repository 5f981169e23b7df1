//! Folders, items, where each person keeps them, and attachments.

use serde_json::{Map, Value};

use super::Intake;
use crate::access::Owner;
use crate::attachments::AttachmentId;
use crate::db::params;
use crate::error::Result;
use crate::ids::{AccountId, FolderId, ItemId};
use crate::move_in::files::Stored;
use crate::time::Timestamp;
use crate::vault::{Content, Placement};

/// Servers of 2018 repeated these inside the section, where they have since gone stale.
const REPEATED: [&str; 4] = ["name", "notes", "fields", "passwordHistory"];

pub(in crate::move_in) struct Item {
    pub(in crate::move_in) id: ItemId,
    pub(in crate::move_in) owner: Owner,
    pub(in crate::move_in) created_at: Timestamp,
    pub(in crate::move_in) revised_at: Timestamp,
    pub(in crate::move_in) trashed_at: Option<Timestamp>,
    pub(in crate::move_in) kind: i64,
    pub(in crate::move_in) key: Option<String>,
    pub(in crate::move_in) reprompt: Option<i64>,
    pub(in crate::move_in) name: Option<String>,
    pub(in crate::move_in) notes: Option<String>,
    /// These three are JSON.
    pub(in crate::move_in) fields: Option<String>,
    pub(in crate::move_in) password_history: Option<String>,
    pub(in crate::move_in) section: Option<String>,
}

pub(in crate::move_in) struct Attachment {
    pub(in crate::move_in) id: AttachmentId,
    pub(in crate::move_in) item: ItemId,
    pub(in crate::move_in) file_name: String,
    pub(in crate::move_in) key: Option<String>,
    pub(in crate::move_in) listed_size: i64,
    pub(in crate::move_in) has_bare_link: bool,
}

impl Intake<'_> {
    pub(in crate::move_in) fn owner_of(&self, item: ItemId) -> Option<Owner> {
        self.items.borrow().get(&item).copied()
    }

    pub(in crate::move_in) fn owner_of_folder(&self, folder: FolderId) -> Option<AccountId> {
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

    pub(in crate::move_in) fn folder(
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
        let sql = "INSERT INTO folders (id, account_id, name, revised_at) VALUES ($1, $2, $3, $4)";
        self.db.execute(sql, params![id, account, name, revised_at])?;
        self.folders.borrow_mut().insert(id, account);
        Ok(())
    }

    pub(in crate::move_in) fn item(&self, item: Item) -> Result<()> {
        let Item { id, owner, .. } = item;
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
        let (content, repairs) = Content::salvage(item.kind, outer, &section);
        for repair in repairs {
            repaired(&repair);
        }
        self.db.execute(
            "INSERT INTO items (id, account_id, organization_id, kind, created_at, revised_at, trashed_at, content)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
            params![
                id,
                owner.account(),
                owner.organization(),
                content.kind(),
                item.created_at,
                item.revised_at,
                item.trashed_at,
                content.as_json()
            ],
        )?;
        self.items.borrow_mut().insert(id, owner);
        *self.weights.borrow_mut().entry(owner).or_default() += content.weight();
        self.shelf.advance(content.weight().unsigned_abs());
        Ok(())
    }

    /// Adds to what is known of where an account keeps an item. Returns whether the item can be in its vault at all.
    pub(in crate::move_in) fn place(&self, item: ItemId, account: AccountId, placement: Placement) -> Result<bool> {
        let may_hold = self.owner_of(item).is_some_and(|owner| owner.account().is_none_or(|owner| owner == account));
        if !may_hold || !self.has_account(account) {
            return Ok(false);
        }
        let folder = placement.folder.filter(|&folder| self.owner_of_folder(folder) == Some(account));
        if folder.is_some() || placement.favorite || placement.archived_at.is_some() {
            self.db.execute(
                "INSERT INTO placements (item_id, account_id, folder_id, favorite, archived_at) VALUES ($1, $2, $3, $4, $5)
                 ON CONFLICT (item_id, account_id) DO UPDATE SET folder_id = coalesce(placements.folder_id, $3),
                     favorite = placements.favorite OR $4, archived_at = coalesce(placements.archived_at, $5)",
                params![item, account, folder, placement.favorite, placement.archived_at],
            )?;
        }
        Ok(true)
    }

    /// `store` is called only if the item has arrived, and gives `None` if the file is lost.
    pub(in crate::move_in) fn attachment(
        &self,
        attachment: Attachment,
        store: impl FnOnce() -> Result<Option<Stored>>,
    ) -> Result<()> {
        let Attachment { id, item, file_name, key, listed_size, has_bare_link } = attachment;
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
        let sql = "INSERT INTO attachments (id, item_id, file_name, file_key, size, file, has_bare_link, created_at)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8)";
        self.db.execute(sql, params![id, item, file_name, key, size, name, has_bare_link, self.now]).map(drop)
    }
}
