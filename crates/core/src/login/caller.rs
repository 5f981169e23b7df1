//! Who is calling: a live session, as the database has it at this moment.

use std::sync::Arc;

use super::{ClientAddress, LoginMethod, tokens};
use crate::Core;
use crate::budget::{Payer, Tab};
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, SessionId, Stamp};
use crate::time::Timestamp;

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
    tab: Tab,
}

/// Where a request came from, for the event logs.
#[derive(Clone, Copy)]
pub struct Origin {
    pub(crate) address: ClientAddress,
    pub(crate) device_kind: u8,
}

impl Caller {
    /// For one who has shown a token for this session.
    pub(crate) fn of_session(core: &Core, db: &Reader, session: SessionId, address: ClientAddress) -> Result<Self> {
        let sql =
            "SELECT accounts.id, accounts.stamp, method, skipped_second_step, password_given_at, identifier, kind,
                          revised_at
                   FROM sessions JOIN accounts ON accounts.id = sessions.account_id AND accounts.stamp = sessions.stamp
                   JOIN vaults ON vaults.account_id = accounts.id JOIN devices ON devices.id = device_id
                   WHERE sessions.id = $1 AND expires_at > $2";
        let caller = db.optional(sql, params![session, core.now()], |row| {
            let account = row.next()?;
            Ok(Self {
                account,
                stamp: row.next()?,
                session,
                method: row.next()?,
                skipped_second_step: row.next()?,
                password_given_at: row.next()?,
                device_identifier: row.next::<String>()?.into(),
                origin: Origin { address, device_kind: row.next()? },
                revised_at: row.next()?,
                tab: core.budget().open_tab(Payer::Account(account))?,
            })
        })?;
        caller.ok_or(Error::SessionEnded)
    }

    /// A request can take long to arrive or to be answered, and its session may have been ended since it began.
    pub(crate) fn require_live(&self, db: &Reader) -> Result<()> {
        self.expiry(db).map(drop)
    }

    fn expiry(&self, db: &Reader) -> Result<Timestamp> {
        let sql = "SELECT expires_at FROM sessions JOIN accounts ON accounts.id = account_id
                   WHERE sessions.id = $1 AND accounts.stamp = $2";
        db.value(sql, params![self.session, self.stamp])?.ok_or(Error::SessionEnded)
    }

    /// For a socket, which stays open long after its request.
    pub(crate) fn beyond_its_request(self) -> Self {
        Self { tab: self.tab.without_place(), ..self }
    }

    pub fn account(&self) -> AccountId {
        self.account
    }

    /// When anything in this account's sync last changed, as of authentication.
    pub fn revised_at(&self) -> Timestamp {
        self.revised_at
    }

    pub fn tab(&self) -> &Tab {
        &self.tab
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

    pub(super) async fn caller_of(&self, session: SessionId, stamp: Stamp, address: ClientAddress) -> Result<Caller> {
        let core = self.clone();
        let caller = self.db().glance(move |db| Caller::of_session(&core, db, session, address)).await?;
        if caller.stamp == stamp { Ok(caller) } else { Err(Error::SessionEnded) }
    }

    pub(crate) async fn require_session(&self, caller: &Caller) -> Result<()> {
        let caller = caller.clone();
        let expires_at = self.db().glance(move |db| caller.expiry(db)).await?;
        if expires_at > self.now() { Ok(()) } else { Err(Error::SessionEnded) }
    }
}
