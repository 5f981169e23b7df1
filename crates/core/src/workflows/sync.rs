//! Everything that an account's devices keep a copy of, as of one moment.

use crate::base::error::{Error, Result};
use crate::identity::access::Viewer;
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::subjects::domains::DomainSettings;
use crate::subjects::folders::{Folder, load_folders};
use crate::subjects::items::{ItemList, Listing};
use crate::subjects::organizations::{AssignedCollection, Policy, assigned_collections, policies_for};
use crate::subjects::passkeys::{Passkey, load_passkeys};
use crate::subjects::sends::{StoredSend, load_sends};
use crate::workflows::profile::Profile;

pub struct Snapshot {
    pub profile: Profile,
    pub passkeys: Vec<Passkey>,
    pub folders: Vec<Folder>,
    pub collections: Vec<AssignedCollection>,
    pub policies: Vec<Policy>,
    pub sends: Vec<StoredSend>,
    pub items: ItemList,
    pub domains: DomainSettings,
}

impl Core {
    pub async fn snapshot(&self, caller: &Caller) -> Result<Snapshot> {
        let (id, stamp) = (caller.account(), caller.stamp());
        self.list_as(caller, move |listing| {
            let Listing { core, db, .. } = listing;
            let profile = Profile::load(core, db, id)?;
            // A token that a password change has just ended must not be shown the new keys.
            if profile.account.stamp != stamp {
                return Err(Error::SessionEnded);
            }
            let is_member = !profile.memberships.is_empty();
            let viewer = if is_member { Viewer::load(db, id)? } else { Viewer::alone(id) };
            Ok(Snapshot {
                profile,
                passkeys: load_passkeys(db, id)?,
                folders: load_folders(db, id)?,
                collections: assigned_collections(db, &viewer)?,
                policies: if is_member { policies_for(db, id)? } else { Vec::new() },
                sends: load_sends(db, id, core.now())?,
                items: listing.vault(&viewer)?,
                domains: DomainSettings::load(db, id)?,
            })
        })
        .await
    }
}
