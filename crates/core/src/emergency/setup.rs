//! Naming an emergency contact: invite, accept, confirm, edit and remove.

use secrecy::{ExposeSecret, SecretString};

use super::{Contact, Party, State, WRONG_STATE, find_as, load_where, lock};
use crate::Core;
use crate::accounts::{INVITATION_LIFETIME, account_id_of};
use crate::budget::Bucket;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, ContactId};
use crate::login::{Caller, Interactive, RandomToken, RecentPassword};
use crate::outbox::EmergencyNews;
use crate::text::{Email, WrappedKey};
use crate::time::Timestamp;

const UNCONFIRM: &str = "UPDATE emergency_contacts
    SET state = $2, wrapped_key = NULL, requested_at = NULL, reminded_at = NULL WHERE state > $2";
const MAX_CONTACTS: usize = 50;
const MAX_WAIT_DAYS: u8 = 90;
const BAD_INVITATION: Error = Error::Refused("This invitation is not for you, or has expired or been withdrawn.");

#[derive(Debug, Clone, Copy)]
pub struct Terms {
    /// The contact may set a new master password, rather than only read the vault.
    pub takeover: bool,
    pub wait_days: u8,
}

impl Terms {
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
    Bucket::charge_for_invitations(change, [&contact.grantee.email].into_iter())?;
    if let Some(account) = account_id_of(change, &contact.grantee.email)?.filter(|_| !config.mail) {
        return bind(change, contact.id, account).map(|()| None);
    }
    let token = RandomToken::generate();
    let sql = "UPDATE emergency_contacts SET invite_hash = $2, invite_expires_at = $3 WHERE id = $1";
    change.execute(sql, params![contact.id, token.hash(), change.now + INVITATION_LIFETIME])?;
    let grantor = contact.grantor.name.as_ref().map_or(contact.grantor.email.as_str(), crate::accounts::Name::as_str);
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

fn bind(change: &Change<'_>, id: ContactId, grantee: AccountId) -> Result<()> {
    let sql = "UPDATE emergency_contacts
               SET grantee_id = $2, state = $3, invited_email = NULL, invite_hash = NULL, invite_expires_at = NULL
               WHERE id = $1 AND grantee_id IS NULL AND grantor_id <> $2 AND NOT EXISTS (
                   SELECT 1 FROM emergency_contacts AS other
                   WHERE other.grantee_id = $2 AND other.grantor_id = emergency_contacts.grantor_id)";
    if change.execute(sql, params![id, grantee, State::Accepted])? == 1 { Ok(()) } else { Err(BAD_INVITATION) }
}

pub(crate) fn contact_invitation_is_valid(
    db: &Reader,
    email: &Email,
    invitation: &ContactInvitation,
    now: Timestamp,
) -> Result<bool> {
    db.one(
        "SELECT EXISTS (SELECT 1 FROM emergency_contacts AS contact JOIN accounts AS grantor ON grantor.id = grantor_id
                        WHERE contact.id = $1 AND invited_email = $2 AND invite_hash = $3 AND invite_expires_at > $4
                          AND NOT grantor.disabled)",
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
    let sql = format!("{UNCONFIRM} AND grantee_id = $1 RETURNING id");
    for id in change.column(&sql, params![grantee, State::Accepted])? {
        find_as(change, (Party::Grantee, grantee), id, change.now)?.tell(
            change,
            Party::Grantor,
            EmergencyNews::Unconfirmed,
        )?;
    }
    Ok(())
}

/// The grantor must confirm them again. Says whether there were any.
pub(crate) fn unconfirm_contacts_since(change: &Change<'_>, grantor: AccountId, since: Timestamp) -> Result<bool> {
    let sql = format!("{UNCONFIRM} AND grantor_id = $1 AND confirmed_at >= $3");
    Ok(change.execute(&sql, params![grantor, State::Accepted, since])? > 0)
}

impl Core {
    /// Returns the contact's id, and its link where there is no mail to carry that.
    pub async fn invite_contact(
        &self,
        caller: &Interactive,
        email: Email,
        terms: Terms,
    ) -> Result<(ContactId, Option<SecretString>)> {
        terms.check()?;
        self.change_as(caller, move |change, caller| {
            let (id, grantor) = (ContactId::generate(), caller.account());
            let existing = load_where(change, "grantor_id = $1", params![grantor], change.now)?;
            if account_id_of(change, &email)? == Some(grantor) {
                return Err(Error::Refused("You cannot be your own emergency contact."));
            } else if existing.iter().any(|contact| contact.grantee.email == email) {
                return Err(Error::Refused("That address is one of your emergency contacts already."));
            } else if existing.len() >= MAX_CONTACTS {
                return Err(Error::OverLimit(format!("An account has at most {MAX_CONTACTS} emergency contacts.")));
            }
            change.execute(
                "INSERT INTO emergency_contacts (id, grantor_id, invited_email, takeover, wait_days, state)
                 VALUES ($1, $2, $3, $4, $5, $6)",
                params![id, grantor, email, terms.takeover, terms.wait_days, State::Invited],
            )?;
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
                    let email = change.one("SELECT email FROM accounts WHERE id = $1", params![account])?;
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
            let sql = "UPDATE emergency_contacts SET state = $2, wrapped_key = $3, confirmed_at = $4 WHERE id = $1";
            change.execute(sql, params![id, State::Confirmed, key, change.now])?;
            contact.tell(change, Party::Grantee, EmergencyNews::Confirmed)
        })
        .await
    }

    /// Only the grantor sets the terms. The key changes only if one is given, and only for a confirmed contact.
    pub async fn update_contact(
        &self,
        caller: &RecentPassword,
        id: ContactId,
        terms: Terms,
        key: Option<WrappedKey>,
    ) -> Result<()> {
        terms.check()?;
        self.change_contact(caller, Party::Grantor, id, move |change, contact| {
            let key = contact.key.map(|held| key.unwrap_or(held));
            let sql = "UPDATE emergency_contacts SET takeover = $2, wait_days = $3, wrapped_key = $4 WHERE id = $1";
            change.execute(sql, params![id, terms.takeover, terms.wait_days, key]).map(drop)
        })
        .await
    }

    /// Either party may end it.
    pub async fn remove_contact(&self, caller: &Caller, id: ContactId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let sql = "DELETE FROM emergency_contacts WHERE id = $1 AND (grantor_id = $2 OR grantee_id = $2)";
            change.update("Emergency contact", sql, params![id, caller.account()])
        })
        .await
    }
}
