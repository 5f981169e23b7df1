//! An owner's say over whether the server may open the organisation's key.

use strongroom_db::{params, sql};

use crate::base::error::Result;
use crate::base::ids::OrganizationId;
use crate::identity::accounts::Account;
use crate::identity::caller::Caller;
use crate::identity::proofs::Confirmed;
use crate::runtime::audit::AuditRecord;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::event_log::{EventKind, record_all};
use crate::subjects::organizations;

pub(super) fn set_allowed(change: &Change<'_>, owner: &Caller, id: OrganizationId, allowed: bool) -> Result<()> {
    if !organizations::set_allows_automation(change, id, allowed)? {
        return Ok(());
    }
    record_all(change, EventKind::ORGANIZATION_UPDATED, [(id, id)])?;
    AuditRecord {
        actor: Account::load(change, owner.account())?.email.as_str(),
        action: if allowed { "automation.allow" } else { "automation.forbid" },
        subject: Some(&id.to_string()),
        detail: None,
        address: Some(owner.origin().address),
    }
    .record(change)
}

impl Core {
    pub async fn allows_automation(&self, caller: &Caller, id: OrganizationId) -> Result<bool> {
        self.read_organization(caller, id, move |db, standing| {
            standing.require_owner()?;
            db.one(sql!("SELECT allows_automation FROM organizations WHERE id = $1"), params![id])
        })
        .await
    }

    /// It binds tokens that are already out, since no token holds an organisation's key.
    pub async fn allow_automation(&self, confirmed: &Confirmed, id: OrganizationId, allowed: bool) -> Result<()> {
        let owner = Caller::clone(confirmed);
        self.change_organization(confirmed, id, move |change, standing| {
            standing.require_owner()?;
            set_allowed(change, &owner, id, allowed)
        })
        .await
    }
}
