//! Who is calling: a live session, as the database has it at this moment.

mod transactions;

use std::sync::Arc;
use std::time::Duration;

use strongroom_db::{FromRow, params, select, sql};

use crate::base::address::{ClientAddress, Origin};
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, SessionId, Stamp};
use crate::base::login_method::LoginMethod;
use crate::base::time::Timestamp;
use crate::identity::tokens;
use crate::runtime::budget::{Payer, RequestBudget};
use crate::runtime::change::Author;
use crate::runtime::handle::Core;

const PASSWORD_RECENT_FOR: Duration = Duration::from_hours(1);

/// Proof of a live session. Only a token that has been checked yields one.
#[derive(Clone)]
pub struct Caller {
    account: AccountId,
    stamp: Stamp,
    session: SessionId,
    method: LoginMethod,
    skipped_second_step: bool,
    password_given_at: Option<Timestamp>,
    device_identifier: Arc<str>,
    origin: Origin,
    revised_at: Timestamp,
    budget: RequestBudget,
}

#[derive(FromRow)]
#[row(from = "sessions JOIN accounts ON accounts.id = sessions.account_id AND accounts.stamp = sessions.stamp
              JOIN vaults ON vaults.account_id = accounts.id JOIN devices ON devices.id = device_id")]
struct LiveSession {
    #[column("accounts.id")]
    account: AccountId,
    #[column("accounts.stamp")]
    stamp: Stamp,
    method: LoginMethod,
    skipped_second_step: bool,
    password_given_at: Option<Timestamp>,
    #[column("devices.identifier")]
    device_identifier: String,
    #[column("devices.kind")]
    device_kind: u8,
    revised_at: Timestamp,
}

impl Caller {
    /// For one who has shown a token for this session.
    pub(crate) fn of_session(core: &Core, db: &Reader, session: SessionId, address: ClientAddress) -> Result<Self> {
        let sql = select!(LiveSession, "WHERE sessions.id = $1 AND expires_at > $2");
        let live = db.optional(sql, params![session, core.now()])?.ok_or(Error::SessionEnded)?;
        Ok(Self {
            account: live.account,
            stamp: live.stamp,
            session,
            method: live.method,
            skipped_second_step: live.skipped_second_step,
            password_given_at: live.password_given_at,
            device_identifier: live.device_identifier.into(),
            origin: Origin { address, device_kind: live.device_kind },
            revised_at: live.revised_at,
            budget: core.budget().begin_request(Payer::Account(live.account))?,
        })
    }

    /// A request can take long to arrive or to be answered, and its session may have been ended since it began.
    pub(crate) fn require_live(&self, db: &Reader) -> Result<()> {
        self.expiry(db).map(drop)
    }

    fn expiry(&self, db: &Reader) -> Result<Timestamp> {
        let sql = sql!(
            "SELECT expires_at FROM sessions JOIN accounts ON accounts.id = account_id
             WHERE sessions.id = $1 AND accounts.stamp = $2"
        );
        db.value(sql, params![self.session, self.stamp])?.ok_or(Error::SessionEnded)
    }

    /// For a socket, which stays open long after its request.
    pub(crate) fn beyond_its_request(self) -> Self {
        Self { budget: self.budget.without_place(), ..self }
    }

    pub(crate) fn author(&self) -> Author {
        Author {
            account: self.account,
            origin: self.origin,
            method: self.method,
            device_identifier: Arc::clone(&self.device_identifier),
            password_recent_until: self.password_recent_until(),
            budget: self.budget.clone(),
        }
    }

    pub(crate) fn has_recent_password(&self, now: Timestamp) -> bool {
        Some(now) < self.password_recent_until()
    }

    /// A script's token unseals the user key for as long as it lasts, so it never becomes weaker than its login.
    fn password_recent_until(&self) -> Option<Timestamp> {
        if self.method == LoginMethod::Script {
            return Some(Timestamp::from_millis(i64::MAX));
        }
        self.password_given_at.filter(|_| !self.skipped_second_step).map(|at| at + PASSWORD_RECENT_FOR)
    }

    pub fn account(&self) -> AccountId {
        self.account
    }

    /// When anything in this account's sync last changed, as of authentication.
    pub fn revised_at(&self) -> Timestamp {
        self.revised_at
    }

    pub fn budget(&self) -> &RequestBudget {
        &self.budget
    }

    pub(crate) fn payer(&self) -> Payer {
        Payer::Account(self.account)
    }

    pub(crate) fn origin(&self) -> Origin {
        self.origin
    }

    pub(crate) fn session(&self) -> SessionId {
        self.session
    }

    pub(crate) fn stamp(&self) -> Stamp {
        self.stamp
    }

    pub(crate) fn method(&self) -> LoginMethod {
        self.method
    }

    pub(crate) fn device_identifier(&self) -> &str {
        &self.device_identifier
    }

    pub(super) fn skipped_second_step(&self) -> bool {
        self.skipped_second_step
    }

    pub(super) fn password_given_at(&self) -> Option<Timestamp> {
        self.password_given_at
    }
}

impl Core {
    pub async fn authenticate(&self, access_token: &str, address: ClientAddress) -> Result<Caller> {
        match tokens::verify(self, access_token) {
            Some(claims) => self.caller_of(claims.sid, claims.sstamp, address).await,
            None => self.authenticate_former(access_token, address).await,
        }
    }

    /// For a client that will take what it is told as the state of the vault at this moment.
    pub async fn authenticate_for_sync(&self, access_token: &str, address: ClientAddress) -> Result<Caller> {
        let Some(claims) = tokens::verify(self, access_token) else {
            return self.authenticate_former(access_token, address).await;
        };
        self.0.commits.wait_for(claims.sub).await;
        self.caller_of(claims.sid, claims.sstamp, address).await
    }

    /// Some apps log out when an access token is refused, rather than refresh it.
    async fn authenticate_former(&self, token: &str, address: ClientAddress) -> Result<Caller> {
        let (session, stamp) = self.former_access(token).await?.ok_or(Error::SessionEnded)?;
        self.caller_of(session, stamp, address).await
    }

    async fn caller_of(&self, session: SessionId, stamp: Stamp, address: ClientAddress) -> Result<Caller> {
        let core = self.clone();
        let caller = self.db().look_up_inline(move |db| Caller::of_session(&core, db, session, address)).await?;
        if caller.stamp == stamp { Ok(caller) } else { Err(Error::SessionEnded) }
    }

    pub(crate) async fn require_session(&self, caller: &Caller) -> Result<()> {
        let caller = caller.clone();
        let expires_at = self.db().look_up_inline(move |db| caller.expiry(db)).await?;
        if expires_at > self.now() { Ok(()) } else { Err(Error::SessionEnded) }
    }
}
