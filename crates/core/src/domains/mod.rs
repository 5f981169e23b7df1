//! Equivalent domains: sites that share a login, so that clients offer it on all of them.

mod global;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

pub use self::global::{GLOBAL_DOMAINS, GlobalDomains};
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::Caller;
use crate::notices::Event;
use crate::text::Line;
use crate::{Core, Patch};

const MAX_OWN_DOMAINS: usize = 5_000;

pub type DomainGroup = Vec<Line<256>>;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct DomainSettings {
    pub own: Vec<DomainGroup>,
    /// The ids of the global groups that the user has turned off.
    pub excluded: BTreeSet<u16>,
}

impl DomainSettings {
    pub(crate) fn load(db: &Reader, account: AccountId) -> Result<Self> {
        let stored =
            db.value::<String>("SELECT settings FROM domain_settings WHERE account_id = $1", params![account])?;
        Ok(stored.map(|json| serde_json::from_str(&json)).transpose()?.unwrap_or_default())
    }
}

impl Core {
    pub async fn domain_settings(&self, caller: &Caller) -> Result<DomainSettings> {
        let account = caller.account();
        self.look_up_as(caller, move |db| DomainSettings::load(db, account)).await
    }

    pub async fn set_domain_settings(
        &self,
        caller: &Caller,
        own: Patch<Vec<DomainGroup>>,
        excluded: Patch<BTreeSet<u16>>,
    ) -> Result<DomainSettings> {
        if let Patch::Set(own) = &own
            && own.iter().map(|group| group.len().max(1)).sum::<usize>() > MAX_OWN_DOMAINS
        {
            return Err(Error::invalid("equivalentDomains", format_args!("has more than {MAX_OWN_DOMAINS} domains")));
        }
        self.change_as(caller, move |change, caller| {
            let stored = DomainSettings::load(change, caller.account())?;
            let settings =
                DomainSettings { own: own.applied_to(stored.own), excluded: excluded.applied_to(stored.excluded) };
            change.execute(
                "INSERT INTO domain_settings (account_id, settings) VALUES ($1, $2)
                 ON CONFLICT (account_id) DO UPDATE SET settings = $2",
                params![caller.account(), serde_json::to_string(&settings)?],
            )?;
            change.announce(caller.account(), Event::Settings);
            Ok(settings)
        })
        .await
    }
}
