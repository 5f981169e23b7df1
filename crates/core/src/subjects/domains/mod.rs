//! Equivalent domains: sites that share a login, so that clients offer it on all of them.

mod global;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use strongroom_db::{params, sql};

pub use self::global::{GLOBAL_DOMAINS, GlobalDomains};
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Result};
use crate::base::ids::AccountId;
use crate::base::patch::Patch;
use crate::base::text::Line;
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;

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
            db.value::<String>(sql!("SELECT settings FROM domain_settings WHERE account_id = $1"), params![account])?;
        Ok(stored.map(|json| serde_json::from_str(&json)).transpose()?.unwrap_or_default())
    }

    pub(crate) fn store(&self, db: &Writer, account: AccountId) -> Result<()> {
        let sql = sql!(
            "INSERT INTO domain_settings (account_id, settings) VALUES ($1, $2)
             ON CONFLICT (account_id) DO UPDATE SET settings = $2"
        );
        db.execute(sql, params![account, serde_json::to_string(self)?]).map(drop)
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
        self.change_as(caller, move |change, caller| {
            let stored = DomainSettings::load(change, caller.account())?;
            let count = |groups: &[DomainGroup]| groups.iter().map(|group| group.len().max(1)).sum::<usize>();
            // A list that was moved in may be longer, and may stay so.
            if matches!(&own, Patch::Set(own) if count(own) > MAX_OWN_DOMAINS.max(count(&stored.own))) {
                return Err(Error::invalid(
                    "equivalentDomains",
                    format_args!("has more than {MAX_OWN_DOMAINS} domains"),
                ));
            }
            let settings =
                DomainSettings { own: own.applied_to(stored.own), excluded: excluded.applied_to(stored.excluded) };
            settings.store(change, caller.account())?;
            change.announce(caller.account(), Event::Settings);
            Ok(settings)
        })
        .await
    }
}
