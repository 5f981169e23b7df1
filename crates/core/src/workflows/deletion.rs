//! Deleting an account or an organisation, with all that it holds.

use crate::base::error::Result;
use crate::base::ids::{AccountId, OrganizationId, Owner};
use crate::base::text::Email;
use crate::identity::access::audience;
use crate::identity::accounts::{self, Account};
use crate::identity::proofs::Confirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;
use crate::runtime::notices::Event;
use crate::subjects::event_log::{EventKind, record};
use crate::subjects::organizations::{self, leave_all};
use crate::subjects::{attachments, devices, emergency, invitations, invitees, items, sends};

/// The last owner of an organisation cannot go.
pub(crate) fn delete_account(change: &Change<'_>, account: AccountId) -> Result<()> {
    leave_all(change, account)?;
    change.mail(&Account::load(change, account)?.email, Letter::AccountDeleted)?;
    devices::unregister_phones(change, account)?;
    attachments::discard_files_of(change, Owner::Account(account))?;
    sends::discard_files(change, account)?;
    accounts::delete(change, account)?;
    change.announce(account, Event::SessionsEnded);
    Ok(())
}

/// With every other invitation to their address, each of which would still let them register.
pub(crate) fn delete_invitee(change: &Change<'_>, email: &Email) -> Result<()> {
    invitees::remove(change, email)?;
    invitations::remove(change, email)?;
    // In this order, as when an account is deleted, or the two could deadlock.
    organizations::withdraw_invitations_to(change, email)?;
    emergency::withdraw_invitations_to(change, email)
}

/// The caller holds the organisation's lock.
pub(crate) fn delete_organization(change: &Change<'_>, organization: OrganizationId) -> Result<()> {
    change.announce_to(audience::of_organization(change, organization)?, &Event::Membership);
    attachments::discard_files_of(change, Owner::Organization(organization))?;
    organizations::delete_row(change, organization)
}

impl Core {
    pub async fn delete_own_account(&self, confirmed: &Confirmed) -> Result<()> {
        self.change_as(confirmed, |change, caller| delete_account(change, caller.account())).await
    }

    pub async fn purge_organization(&self, confirmed: &Confirmed, id: OrganizationId) -> Result<()> {
        self.change_organization(confirmed, id, move |change, standing| {
            items::purge_organization(change, standing)?;
            record(change, id, EventKind::VAULT_PURGED, &id)
        })
        .await
    }

    pub async fn delete_own_organization(&self, confirmed: &Confirmed, id: OrganizationId) -> Result<()> {
        self.change_organization(confirmed, id, move |change, standing| {
            standing.require_owner()?;
            delete_organization(change, id)
        })
        .await
    }
}
