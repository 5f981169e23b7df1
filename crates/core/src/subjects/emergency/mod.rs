//! Emergency access: a trusted contact may ask for a vault, and gets it unless its owner refuses in time.

mod rotation;
mod setup;
mod states;
mod table;

use strongroom_db::{FromRow, Query, Value, params, select, sql};

pub use self::rotation::KeyedContact;
pub(crate) use self::rotation::{keyed_contacts, rotate_contact_keys};
pub use self::setup::{ContactInvitation, ContactSettings};
pub(crate) use self::setup::{contact_invitation_is_valid, join_as_contact, unconfirm_as_contact};
use self::states::Step;
pub use self::states::{Party, State};
pub(crate) use self::table::{ContactRow, unconfirm_contacts_since, withdraw_invitations_to};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{AccountId, ContactId};
use crate::base::text::{Email, Name, WrappedKey};
use crate::base::time::{Timestamp, days};
use crate::base::typed_future::TypedFuture;
use crate::identity::accounts::Account;
use crate::identity::caller::Caller;
use crate::identity::proofs::{Interactive, RecentPassword};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::messages::{EmergencyNews, Letter};

const NOT_FOUND: Error = Error::NotFound(Entity::EmergencyContact);
const WRONG_STATE: Error = Error::Refused(Refusal::WrongEmergencyStage);

pub struct Person {
    /// `None` for a grantee who has not accepted yet.
    pub account: Option<AccountId>,
    pub email: Email,
    pub name: Option<Name>,
    pub avatar_color: Option<String>,
}

#[derive(FromRow)]
#[row(from = "emergency_contacts AS contact JOIN accounts AS grantor ON grantor.id = grantor_id
              LEFT JOIN accounts AS grantee ON grantee.id = grantee_id")]
pub struct Contact {
    #[column("contact.id")]
    pub id: ContactId,
    #[column(flatten, via = GrantorColumns)]
    pub grantor: Person,
    #[column(flatten, via = GranteeColumns)]
    pub grantee: Person,
    #[column(flatten)]
    pub settings: ContactSettings,
    /// As of now: a request whose wait is over is approved, whether or not housekeeping has seen it.
    pub state: State,
    #[column("state")]
    stored_state: State,
    #[column("wrapped_key")]
    key: Option<WrappedKey>,
    requested_at: Option<Timestamp>,
    reminded_at: Option<Timestamp>,
}

impl Contact {
    fn opens_at(&self) -> Option<Timestamp> {
        self.requested_at.map(|at| at + days(self.settings.wait_days.into()))
    }

    fn grantor_id(&self) -> Result<AccountId> {
        self.grantor.account.ok_or(NOT_FOUND)
    }

    pub(crate) fn tell(&self, change: &Change<'_>, party: Party, news: EmergencyNews) -> Result<()> {
        let (to, other) = match party {
            Party::Grantor => (&self.grantor, &self.grantee),
            Party::Grantee => (&self.grantee, &self.grantor),
        };
        change.mail(&to.email, Letter::Emergency { news, other: other.email.clone() })
    }
}

#[derive(FromRow)]
struct GrantorColumns {
    #[column("grantor.id")]
    account: Option<AccountId>,
    #[column("grantor.email")]
    email: Email,
    #[column("grantor.name")]
    name: Option<Name>,
    #[column("grantor.avatar_color")]
    avatar_color: Option<String>,
}

impl From<GrantorColumns> for Person {
    fn from(GrantorColumns { account, email, name, avatar_color }: GrantorColumns) -> Self {
        Self { account, email, name, avatar_color }
    }
}

#[derive(FromRow)]
struct GranteeColumns {
    #[column("grantee.id")]
    account: Option<AccountId>,
    #[column("coalesce(grantee.email, invited_email)")]
    email: Email,
    #[column("grantee.name")]
    name: Option<Name>,
    #[column("grantee.avatar_color")]
    avatar_color: Option<String>,
}

impl From<GranteeColumns> for Person {
    fn from(GranteeColumns { account, email, name, avatar_color }: GranteeColumns) -> Self {
        Self { account, email, name, avatar_color }
    }
}

fn load(db: &Reader, query: &Query<Contact>, params: &[Value<'_>], now: Timestamp) -> Result<Vec<Contact>> {
    db.map(query, params, |mut contact| {
        if contact.state == State::Requested && contact.opens_at().is_some_and(|at| at <= now) {
            contact.state = State::Approved;
        }
        Ok(contact)
    })
}

fn contacts_of(db: &Reader, (party, account): (Party, AccountId), now: Timestamp) -> Result<Vec<Contact>> {
    let query = match party {
        Party::Grantor => select!(Contact, "WHERE grantor_id = $1"),
        Party::Grantee => select!(Contact, "WHERE grantee_id = $1"),
    };
    load(db, query, params![account], now)
}

fn find(db: &Reader, id: ContactId, now: Timestamp) -> Result<Option<Contact>> {
    Ok(load(db, select!(Contact, "WHERE contact.id = $1"), params![id], now)?.pop())
}

/// To anyone but that party, it seems not to exist.
fn find_as(db: &Reader, (party, account): (Party, AccountId), id: ContactId, now: Timestamp) -> Result<Contact> {
    let is_theirs = |contact: &Contact| match party {
        Party::Grantor => contact.grantor.account == Some(account),
        Party::Grantee => contact.grantee.account == Some(account),
    };
    find(db, id, now)?.filter(is_theirs).ok_or(NOT_FOUND)
}

/// Both parties change the row, so it has a lock of its own.
pub(crate) fn lock(change: &Change<'_>, id: ContactId) -> Result<()> {
    change
        .value::<ContactId>(sql!("SELECT id FROM emergency_contacts WHERE id = $1 FOR NO KEY UPDATE"), params![id])
        .map(drop)
}

/// The contact, its grantor and its key, if access of this kind is open to the grantee now.
pub(crate) fn approved(
    core: &Core,
    db: &Reader,
    grantee: AccountId,
    id: ContactId,
    takeover: bool,
) -> Result<(Contact, Account, WrappedKey)> {
    let contact = find_as(db, (Party::Grantee, grantee), id, core.now())?;
    let key = contact.key.clone().filter(|_| contact.state == State::Approved && contact.settings.takeover == takeover);
    let key = key.ok_or(Error::Refused(Refusal::EmergencyAccessNotApproved))?;
    let grantor = Account::load(db, contact.grantor_id()?)?;
    if grantor.disabled {
        return Err(Error::Refused(Refusal::GrantorDisabled));
    }
    Ok((contact, grantor, key))
}

impl Core {
    fn change_contact<T: Send + 'static>(
        &self,
        caller: &Caller,
        party: Party,
        id: ContactId,
        work: impl FnOnce(&Change<'_>, Contact) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        self.change_as(caller, move |change, caller| {
            lock(change, id)?;
            work(change, find_as(change, (party, caller.account()), id, change.now)?)
        })
    }

    /// Those in which the caller is `party`.
    pub async fn emergency_contacts(&self, caller: &Caller, party: Party) -> Result<Vec<Contact>> {
        let (account, now) = (caller.account(), self.now());
        self.look_up_as(caller, move |db| contacts_of(db, (party, account), now)).await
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
            table::take_step(change, id, next)?;
            let ContactSettings { takeover, wait_days } = contact.settings;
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
        let sql = sql!("SELECT id FROM emergency_contacts WHERE state = $1");
        for id in self.db().look_up(move |db| db.column::<ContactId>(sql, params![State::Requested])).await? {
            self.change(move |change| {
                lock(change, id)?;
                find(change, id, change.now)?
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
            EmergencyNews::Requested { takeover: contact.settings.takeover, days_left },
        )?;
    } else {
        return Ok(());
    }
    table::note_follow_up(change, contact.id, contact.state)
}
