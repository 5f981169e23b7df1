//! Naming an emergency contact: invite, accept, confirm, edit and remove.

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{FromRow, ToRow, params, sql};

use super::states::{Party, State};
use super::table::{self, ContactRow, bind};
use super::{Contact, WRONG_STATE, contacts_of, find_as, lock};
use crate::base::db::Reader;
use crate::base::error::{Error, Limit, Refusal, Result};
use crate::base::ids::{AccountId, ContactId};
use crate::base::secrets::RandomToken;
use crate::base::text::{Email, Name, WrappedKey};
use crate::base::time::Timestamp;
use crate::identity::accounts::account_id_of;
use crate::identity::caller::Caller;
use crate::identity::proofs::{Interactive, RecentPassword};
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;
use crate::runtime::messages::EmergencyNews;
use crate::subjects::invitations::INVITATION_LIFETIME;

const MAX_CONTACTS: usize = 50;
const MAX_WAIT_DAYS: u8 = 90;
pub(super) const BAD_INVITATION: Error = Error::Refused(Refusal::InvitationInvalid);

#[derive(Debug, Clone, Copy, FromRow, ToRow)]
pub struct ContactSettings {
    /// The contact may set a new master password, rather than only read the vault.
    pub takeover: bool,
    pub wait_days: u8,
}

impl ContactSettings {
    fn check(self) -> Result<()> {
        let problem = || Error::invalid("waitTimeDays", format_args!("must be from 1 to {MAX_WAIT_DAYS}"));
        (1..=MAX_WAIT_DAYS).contains(&self.wait_days).then_some(()).ok_or_else(problem)
    }
}

/// What an invitation's link carries.
#[derive(Clone)]
pub struct ContactInvitation {
    pub contact: ContactId,
    pub token: RandomToken,
}

/// Without mail, an account that exists is taken to have accepted; anyone else needs the link that is returned.
fn send(change: &Change<'_>, contact: &Contact) -> Result<Option<SecretString>> {
    let config = change.core.config();
    RateLimit::charge_for_invitations(change, [&contact.grantee.email].into_iter())?;
    if let Some(account) = account_id_of(change, &contact.grantee.email)?.filter(|_| !config.mail) {
        return bind(change, contact.id, account).map(|()| None);
    }
    let token = RandomToken::generate();
    table::set_invitation(change, contact.id, &token, change.now + INVITATION_LIFETIME)?;
    let grantor = contact.grantor.name.as_ref().map_or(contact.grantor.email.as_str(), Name::as_str);
    let id = contact.id.to_string();
    let parameters = [
        ("id", id.as_str()),
        ("name", grantor),
        ("email", contact.grantee.email.as_str()),
        ("token", token.expose_secret()),
    ];
    let link = config.public_url.page("accept-emergency", &parameters);
    contact.tell(change, Party::Grantee, EmergencyNews::Invited { link: link.clone() })?;
    Ok((!config.mail).then(|| link.into()))
}

pub(crate) fn contact_invitation_is_valid(
    db: &Reader,
    email: &Email,
    invitation: &ContactInvitation,
    now: Timestamp,
) -> Result<bool> {
    db.one(
        sql!(
            "SELECT EXISTS (SELECT 1 FROM emergency_contacts AS contact
             JOIN accounts AS grantor ON grantor.id = grantor_id WHERE contact.id = $1 AND invited_email = $2
             AND invite_hash = $3 AND invite_expires_at > $4 AND NOT grantor.disabled)"
        ),
        params![invitation.contact, email, invitation.token.hash(), now],
    )
}

pub(crate) fn join_as_contact(change: &Change<'_>, invitation: &ContactInvitation, grantee: AccountId) -> Result<()> {
    bind(change, invitation.contact, grantee)?;
    find_as(change, (Party::Grantee, grantee), invitation.contact, change.now)?.tell(
        change,
        Party::Grantor,
        EmergencyNews::Accepted,
    )
}

/// For an account that has passed into other hands. Those who chose it as a contact chose its former holder.
pub(crate) fn unconfirm_as_contact(change: &Change<'_>, grantee: AccountId) -> Result<()> {
    for id in table::unconfirm_grantee(change, grantee)? {
        find_as(change, (Party::Grantee, grantee), id, change.now)?.tell(
            change,
            Party::Grantor,
            EmergencyNews::Unconfirmed,
        )?;
    }
    Ok(())
}

impl Core {
    /// Returns the contact's id, and its link where there is no mail to carry that.
    pub async fn invite_contact(
        &self,
        caller: &Interactive,
        email: Email,
        settings: ContactSettings,
    ) -> Result<(ContactId, Option<SecretString>)> {
        settings.check()?;
        self.change_as(caller, move |change, caller| {
            let (id, grantor) = (ContactId::generate(), caller.account());
            let existing = contacts_of(change, (Party::Grantor, grantor), change.now)?;
            if account_id_of(change, &email)? == Some(grantor) {
                return Err(Error::Refused(Refusal::OwnEmergencyContact));
            } else if existing.iter().any(|contact| contact.grantee.email == email) {
                return Err(Error::Refused(Refusal::ContactExists));
            } else if existing.len() >= MAX_CONTACTS {
                return Err(Error::OverLimit(Limit::EmergencyContacts(MAX_CONTACTS)));
            }
            let row = ContactRow {
                id,
                grantor_id: grantor,
                grantee_id: None,
                invited_email: Some(&email),
                settings,
                state: State::Invited,
                wrapped_key: None,
                requested_at: None,
                reminded_at: None,
            };
            change.insert(&row)?.then_some(()).ok_or(Error::Refused(Refusal::ContactExists))?;
            Ok((id, send(change, &find_as(change, (Party::Grantor, grantor), id, change.now)?)?))
        })
        .await
    }

    pub async fn reinvite_contact(&self, caller: &Interactive, id: ContactId) -> Result<Option<SecretString>> {
        self.change_contact(caller, Party::Grantor, id, |change, contact| {
            if contact.state == State::Invited { send(change, &contact) } else { Err(WRONG_STATE) }
        })
        .await
    }

    /// An account that registered by the invitation has accepted already, and may say so again.
    pub async fn accept_contact_invitation(&self, caller: &Interactive, invitation: ContactInvitation) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let account = caller.account();
            lock(change, invitation.contact)?;
            match find_as(change, (Party::Grantee, account), invitation.contact, change.now) {
                Ok(contact) => (contact.state == State::Accepted).then_some(()).ok_or(WRONG_STATE),
                Err(Error::NotFound(_)) => {
                    let email = change.one(sql!("SELECT email FROM accounts WHERE id = $1"), params![account])?;
                    contact_invitation_is_valid(change, &email, &invitation, change.now)?
                        .then_some(())
                        .ok_or(BAD_INVITATION)?;
                    join_as_contact(change, &invitation, account)
                }
                Err(error) => Err(error),
            }
        })
        .await
    }

    /// `key` is the caller's user key, under the contact's public key.
    pub async fn confirm_contact(&self, caller: &RecentPassword, id: ContactId, key: WrappedKey) -> Result<()> {
        self.change_contact(caller, Party::Grantor, id, move |change, contact| {
            (contact.state == State::Accepted).then_some(()).ok_or(WRONG_STATE)?;
            table::confirm(change, id, &key)?;
            contact.tell(change, Party::Grantee, EmergencyNews::Confirmed)
        })
        .await
    }

    /// Only the grantor changes the settings. The key changes only if one is given, and only for a confirmed contact.
    pub async fn update_contact(
        &self,
        caller: &RecentPassword,
        id: ContactId,
        settings: ContactSettings,
        key: Option<WrappedKey>,
    ) -> Result<()> {
        settings.check()?;
        self.change_contact(caller, Party::Grantor, id, move |change, contact| {
            let key = contact.key.map(|held| key.unwrap_or(held));
            table::update(change, id, settings, key.as_ref())
        })
        .await
    }

    /// Either party may end it.
    pub async fn remove_contact(&self, caller: &Caller, id: ContactId) -> Result<()> {
        self.change_as(caller, move |change, caller| table::delete(change, id, caller.account())).await
    }
}
