//! Exporting all of an organisation's items.

use crate::base::error::Result;
use crate::base::ids::OrganizationId;
use crate::identity::access::{Permission, Reach};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::subjects::items::ItemList;
use crate::subjects::organizations::{self, Collection};

pub struct Export {
    pub collections: Vec<Collection>,
    pub items: ItemList,
}

impl Core {
    pub async fn export_organization(&self, caller: &Caller, organization: OrganizationId) -> Result<Export> {
        self.list_as(caller, move |listing| {
            let db = listing.db;
            organizations::standing_of(db, listing.caller, organization)?.require(Permission::AccessImportExport)?;
            let items = listing.organization(organization, Reach::Administration)?;
            Ok(Export { collections: organizations::collections_of(db, organization)?, items })
        })
        .await
    }
}
