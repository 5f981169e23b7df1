//! Importing a whole vault, all or nothing.

use std::collections::{BTreeSet, HashSet};

use crate::base::error::{Error, Result, Work};
use crate::base::ids::{AccountId, CollectionId, FolderId, OrganizationId, Owner};
use crate::identity::access::{NOT_PERMITTED, Permission, Place, Reach, audience};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::folders::{self, Folder, FolderName};
use crate::subjects::items::{self, Draft, add_to_collections};
use crate::subjects::organizations::{
    CollectionFields, collection_ids, insert_collections, require_personal_vault_allowed,
};

pub struct Import {
    pub items: Vec<Draft>,
    pub folders: ImportedFolders,
}

pub struct ImportedFolders {
    /// An id that names one of the account's folders reuses it. Any other folder is created.
    pub wanted: Vec<(Option<FolderId>, FolderName)>,
    /// Which item goes into which folder, as positions in the two lists.
    pub filing: Vec<(usize, usize)>,
}

pub struct SharedImport {
    pub items: Vec<Draft>,
    /// The importer's own.
    pub folders: ImportedFolders,
    /// These two are to collections what those of [`ImportedFolders`] are to folders.
    pub collections: Vec<(Option<CollectionId>, CollectionFields)>,
    pub filing: Vec<(usize, usize)>,
}

/// Calls `link` with each item and container that `filing` pairs.
fn follow<I, C: Copy>(
    field: &str,
    filing: &[(usize, usize)],
    items: &mut [I],
    containers: &[C],
    link: impl Fn(&mut I, C),
) -> Result<()> {
    for (position, &(item, container)) in filing.iter().enumerate() {
        let Some((item, &container)) = items.get_mut(item).zip(containers.get(container)) else {
            return Err(Error::invalid(format!("{field}[{position}]"), "points past the end of a list"));
        };
        link(item, container);
    }
    Ok(())
}

impl ImportedFolders {
    /// Creates those that are new, and puts each item in its folder.
    fn store(self, change: &Change<'_>, account: AccountId, items: &mut [Draft]) -> Result<()> {
        let own: HashSet<_> = folders::load_folders(change, account)?.into_iter().map(|folder| folder.id).collect();
        let mut created = Vec::new();
        let reuse_or_create = |(id, name): (Option<FolderId>, _)| {
            id.filter(|id| own.contains(id)).unwrap_or_else(|| created.push_mut(Folder::new(name, change.now)).id)
        };
        let ids: Vec<_> = self.wanted.into_iter().map(reuse_or_create).collect();

        // An exported item still names the folder that it had in the vault it came from.
        for item in &mut *items {
            item.folder = item.folder.filter(|id| own.contains(id));
        }
        follow("folderRelationships", &self.filing, items, &ids, |item, folder| item.folder = Some(folder))?;
        folders::insert(change, account, &created)
    }
}

impl Core {
    pub async fn import(&self, caller: &Caller, import: Import) -> Result<()> {
        let Import { mut items, folders } = import;
        self.change_as(caller, move |change, caller| {
            let account = caller.account();
            require_personal_vault_allowed(change, account)?;
            folders.store(change, account, &mut items)?;
            items::insert(change, account, Owner::Account(account), &items)?;
            change.announce(account, Event::Vault);
            Ok(())
        })
        .await
    }

    /// Without the permission to import, a member may still do what they could have done item by item.
    pub async fn import_shared(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        import: SharedImport,
    ) -> Result<()> {
        let SharedImport { mut items, folders, collections: wanted, filing } = import;
        let account = caller.account();
        self.change_organization(caller, organization, move |change, standing| {
            let existing = collection_ids(change, organization)?;
            let mut created = Vec::new();
            let reuse_or_create = |(id, fields): (Option<CollectionId>, _)| {
                id.filter(|id| existing.contains(id))
                    .unwrap_or_else(|| created.push_mut((CollectionId::generate(), fields)).0)
            };
            let ids: Vec<_> = wanted.into_iter().map(reuse_or_create).collect();
            let mut filed = vec![BTreeSet::new(); items.len()];
            follow("collectionRelationships", &filing, &mut filed, &ids, |set, collection| set.extend([collection]))?;

            let may_file =
                |id: &CollectionId| !existing.contains(id) || standing.may_file_in(*id, Reach::Administration);
            let could_by_hand = (created.is_empty() || standing.may_create_collections())
                && !ids.is_empty()
                && filed.iter().all(|collections| !collections.is_empty() && collections.iter().all(may_file));
            if !could_by_hand && !standing.has_any(&[Permission::AccessImportExport]) {
                return Err(NOT_PERMITTED);
            }

            change.require_affordable(Work::Filing, filing.len())?;
            insert_collections(change, standing, &created)?;
            folders.store(change, account, &mut items)?;
            let owner = Owner::Organization(organization);
            let places: Vec<_> =
                filed.into_iter().map(|set| Place { owner, collections: set.into_iter().collect() }).collect();
            add_to_collections(change, items::insert(change, account, owner, &items)?.into_iter().zip(&places))?;
            change.announce_to(
                audience::of_collections(change, organization, &ids.into_iter().collect())?,
                &Event::Vault,
            );
            change.announce(account, Event::Vault);
            Ok(())
        })
        .await
    }
}
