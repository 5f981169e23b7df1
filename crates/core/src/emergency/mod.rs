//! Emergency access: a trusted contact may ask for a vault, and gets it unless its owner refuses in time.

mod access;
mod rotation;
mod setup;
mod states;

pub use self::access::{Takeover, ViewedVault};
pub use self::rotation::KeyedContact;
pub(crate) use self::rotation::{keyed_contacts, rotate_contact_keys};
pub use self::setup::{ContactInvitation, Terms};
pub(crate) use self::setup::{
    contact_invitation_is_valid, join_as_contact, unconfirm_as_contact, unconfirm_contacts_since,
};
use self::states::Step;
pub use self::states::{Party, State};
use crate::Core;
use crate::accounts::Name;
use crate::change::Change;
use crate::db::{Reader, Row, Value, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, ContactId};
use crate::login::{Caller, Interactive, RecentPassword};
use crate::outbox::{EmergencyNews, Letter};
use crate::text::{Email, WrappedKey};
use crate::time::{Timestamp, days};

const NOT_FOUND: Error = Error::NotFound("Emergency contact");
const WRONG_STATE: Error = Error::Refused("That step is not open at this stage of emergency access.");

pub struct Person {
    /// `None` for a grantee who has not accepted yet.
    pub account: Option<AccountId>,
    pub email: Email,
    pub name: Option<Name>,
    pub avatar_color: Option<String>,
}

pub struct Contact {
    pub id: ContactId,
    pub grantor: Person,
    pub grantee: Person,
    pub terms: Terms,
    /// As of now: a request whose wait is over is approved, whether or not housekeeping has seen it.
    pub state: State,
    stored_state: State,
    key: Option<WrappedKey>,
    requested_at: Option<Timestamp>,
    reminded_at: Option<Timestamp>,
}

impl Contact {
    fn opens_at(&self) -> Option<Timestamp> {
        self.requested_at.map(|at| at + days(self.terms.wait_days.into()))
    }

    fn grantor_id(&self) -> Result<AccountId> {
        self.grantor.account.ok_or(NOT_FOUND)
    }

    fn tell(&self, change: &Change<'_>, party: Party, news: EmergencyNews) -> Result<()> {
        let (to, other) = match party {
            Party::Grantor => (&self.grantor, &self.grantee),
            Party::Grantee => (&self.grantee, &self.grantor),
        };
        change.mail(&to.email, Letter::Emergency { news, other: other.email.clone() })
    }
}

fn read_person(row: &mut Row<'_>) -> Result<Person> {
    Ok(Person { account: row.next()?, email: row.next()?, name: row.next()?, avatar_color: row.next()? })
}

/// `condition` is on `contact`.
fn load_where(db: &Reader, condition: &str, params: &[Value<'_>], now: Timestamp) -> Result<Vec<Contact>> {
    let sql = format!(
        "SELECT contact.id, grantor.id, grantor.email, grantor.name, grantor.avatar_color,
                grantee.id, coalesce(grantee.email, invited_email), grantee.name, grantee.avatar_color,
                takeover, wait_days, state, wrapped_key, requested_at, reminded_at
         FROM emergency_contacts AS contact JOIN accounts AS grantor ON grantor.id = grantor_id
         LEFT JOIN accounts AS grantee ON grantee.id = grantee_id WHERE {condition}"
    );
    db.all(&sql, params, |row| {
        let (id, grantor, grantee) = (row.next()?, read_person(row)?, read_person(row)?);
        let (terms, state) = (Terms { takeover: row.next()?, wait_days: row.next()? }, row.next()?);
        let (key, requested_at, reminded_at) = (row.next()?, row.next()?, row.next()?);
        let mut contact =
            Contact { id, grantor, grantee, terms, state, stored_state: state, key, requested_at, reminded_at };
        if state == State::Requested && contact.opens_at().is_some_and(|at| at <= now) {
            contact.state = State::Approved;
        }
        Ok(contact)
    })
}

fn column_of(party: Party) -> &'static str {
    match party {
        Party::Grantor => "grantor_id",
        Party::Grantee => "grantee_id",
    }
}

/// To anyone but that party, it seems not to exist.
fn find_as(db: &Reader, (party, account): (Party, AccountId), id: ContactId, now: Timestamp) -> Result<Contact> {
    load_where(db, &format!("contact.id = $1 AND {} = $2", column_of(party)), params![id, account], now)?
        .pop()
        .ok_or(NOT_FOUND)
}

/// Both parties change the row, so it has a lock of its own.
fn lock(change: &Change<'_>, id: ContactId) -> Result<()> {
    change
        .value::<ContactId>("SELECT id FROM emergency_contacts WHERE id = $1 FOR NO KEY UPDATE", params![id])
        .map(drop)
}

impl Core {
    async fn change_contact<T: Send + 'static>(
        &self,
        caller: &Caller,
        party: Party,
        id: ContactId,
        work: impl FnOnce(&Change<'_>, Contact) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.change_as(caller, move |change, caller| {
            lock(change, id)?;
            work(change, find_as(change, (party, caller.account()), id, change.now)?)
        })
        .await
    }

    /// Those in which the caller is `party`.
    pub async fn emergency_contacts(&self, caller: &Caller, party: Party) -> Result<Vec<Contact>> {
        let (account, now) = (caller.account(), self.now());
        self.look_up_as(caller, move |db| load_where(db, &format!("{} = $1", column_of(party)), params![account], now))
            .await
    }

    pub async fn request_emergency_access(&self, grantee: &Interactive, id: ContactId) -> Result<Contact> {
        self.take_emergency_step(grantee, id, Step::Request).await
    }

    pub async fn approve_emergency_access(&self, grantor: &RecentPassword, id: ContactId) -> Result<Contact> {
        self.take_emergency_step(grantor, id, Step::Approve).await
    }

    /// Also takes back an approval. The grantee keeps their key, and may ask again.
    pub async fn reject_emergency_access(&self, grantor: &Caller, id: ContactId) -> Result<Contact> {
        self.take_emergency_step(grantor, id, Step::Reject).await
    }

    async fn take_emergency_step(&self, caller: &Caller, id: ContactId, step: Step) -> Result<Contact> {
        let acting = (step.party(), caller.account());
        self.change_contact(caller, step.party(), id, move |change, contact| {
            let next = step.from(contact.state).ok_or(WRONG_STATE)?;
            let requested_at = (next == State::Requested).then_some(change.now);
            let sql = "UPDATE emergency_contacts SET state = $2, requested_at = $3, reminded_at = $3 WHERE id = $1";
            change.execute(sql, params![id, next, requested_at])?;
            let Terms { takeover, wait_days } = contact.terms;
            match step {
                Step::Request => {
                    contact.tell(change, Party::Grantor, EmergencyNews::Requested { takeover, days_left: wait_days })
                }
                Step::Approve => contact.tell(change, Party::Grantee, EmergencyNews::Approved),
                Step::Reject => contact.tell(change, Party::Grantee, EmergencyNews::Rejected),
            }?;
            find_as(change, acting, id, change.now)
        })
        .await
    }

    /// Reminds the grantor of an open request once a day, and tells both when the wait is over.
    pub(crate) async fn follow_up_emergency_requests(&self) -> Result<()> {
        let sql = "SELECT id FROM emergency_contacts WHERE state = $1";
        for id in self.db().look_up(move |db| db.column::<ContactId>(sql, params![State::Requested])).await? {
            self.change(move |change| {
                lock(change, id)?;
                let found = load_where(change, "contact.id = $1", params![id], change.now)?.pop();
                found
                    .filter(|contact| contact.stored_state == State::Requested)
                    .map_or(Ok(()), |it| follow_up(change, &it))
            })
            .await?;
        }
        Ok(())
    }
}

fn follow_up(change: &Change<'_>, contact: &Contact) -> Result<()> {
    if contact.state == State::Approved {
        contact.tell(change, Party::Grantor, EmergencyNews::WaitOver)?;
        contact.tell(change, Party::Grantee, EmergencyNews::Approved)?;
    } else if contact.reminded_at.is_none_or(|at| change.now.since(at) >= days(1)) {
        let left = contact.opens_at().unwrap_or(change.now).since(change.now).as_secs().div_ceil(days(1).as_secs());
        let days_left = left.try_into().unwrap_or(u8::MAX);
        contact.tell(
            change,
            Party::Grantor,
            EmergencyNews::Requested { takeover: contact.terms.takeover, days_left },
        )?;
    } else {
        return Ok(());
    }
    let sql = "UPDATE emergency_contacts SET state = $2, reminded_at = $3 WHERE id = $1";
    change.execute(sql, params![contact.id, contact.state, change.now]).map(drop)
}
