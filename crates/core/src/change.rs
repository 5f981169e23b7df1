//! One transaction per request, together with all that must follow from it.
//!
//! Announcing an event moves the revision of the accounts that it concerns in the same transaction, and tells their
//! devices once the transaction is on disk. Locks are always taken in one order: accounts by id, organisations,
//! revisions.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use crate::Core;
use crate::access::Owner;
use crate::budget::{Payer, Size, Spending, WriteTurn, storage};
use crate::commits::OpenCommit;
use crate::db::{Writer, params, values};
use crate::error::{Fault, Result};
use crate::ids::{AccountId, OrganizationId, Stamp};
use crate::login::Caller;
use crate::notices::{Event, Notice};
use crate::outbox::Push;
use crate::time::Timestamp;

pub(crate) struct Change<'a> {
    db: &'a Writer,
    pub(crate) core: &'a Core,
    pub(crate) now: Timestamp,
    pub(crate) spending: Spending,
    cause: &'a Cause,
    locked_accounts: RefCell<BTreeSet<AccountId>>,
    /// For the locks of other changes, which is not time that this one took from anybody.
    waited: Cell<Duration>,
    pending: RefCell<Pending>,
}

/// Who a change is made by, and who pays for it. The server's own have neither.
#[derive(Default)]
struct Cause {
    actor: Option<Caller>,
    payer: Option<(Payer, Size)>,
}

/// What is settled once the work itself is done.
#[derive(Default)]
struct Pending {
    events: BTreeMap<AccountId, Vec<Event>>,
    weights: BTreeMap<Owner, i64>,
    discarded_files: Vec<String>,
    has_queued: bool,
    commit: Option<OpenCommit>,
}

impl Deref for Change<'_> {
    type Target = Writer;

    fn deref(&self) -> &Writer {
        self.db
    }
}

impl Change<'_> {
    /// `None` for the server, the operator, and anyone who has no session yet.
    pub(crate) fn actor(&self) -> Option<&Caller> {
        self.cause.actor.as_ref()
    }

    pub(crate) fn payer(&self) -> Option<&Payer> {
        self.cause.payer.as_ref().map(|(payer, _)| payer)
    }

    /// Waits for other changes to the account, and returns its stamp if it exists.
    pub(crate) fn lock_account(&self, account: AccountId) -> Result<Option<Stamp>> {
        self.note_lock(account)?;
        self.waiting(|| self.value("SELECT stamp FROM accounts WHERE id = $1 FOR NO KEY UPDATE", params![account]))
    }

    /// Two changes that locked the same accounts in opposite orders would wait for each other.
    fn note_lock(&self, account: AccountId) -> Result<()> {
        let mut locked = self.locked_accounts.borrow_mut();
        if locked.insert(account) && locked.last() != Some(&account) {
            return Err(Fault::internal("accounts were locked out of order").into());
        }
        Ok(())
    }

    pub(crate) fn lock_organizations(&self, ids: &BTreeSet<OrganizationId>) -> Result<()> {
        let sql = "SELECT id FROM organizations WHERE id = ANY($1) ORDER BY id FOR NO KEY UPDATE";
        if ids.is_empty() { Ok(()) } else { self.waiting(|| self.each(sql, params![ids], |_| Ok(()))) }
    }

    fn waiting<T>(&self, lock: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let outcome = lock();
        self.waited.update(|waited| waited + started.elapsed());
        outcome
    }

    pub(crate) fn announce(&self, account: AccountId, event: Event) {
        let mut pending = self.pending.borrow_mut();
        let events = pending.events.entry(account).or_default();
        if !events.contains(&event) {
            events.push(event);
        }
    }

    pub(crate) fn announce_to(&self, accounts: impl IntoIterator<Item = AccountId>, event: &Event) {
        for account in accounts {
            self.announce(account, event.clone());
        }
    }

    /// Records that an owner's items have grown or shrunk. Only growth can fail the change.
    pub(crate) fn add_weight(&self, owner: Owner, bytes: i64) {
        *self.pending.borrow_mut().weights.entry(owner).or_default() += bytes;
    }

    /// Orders log entries of one millisecond. It starts from the time, so two processes are unlikely to share one.
    pub(crate) fn next_serial(&self) -> i64 {
        static NEXT: AtomicI64 = AtomicI64::new(0);
        NEXT.fetch_max(self.now.millis().saturating_mul(1000), Ordering::Relaxed);
        NEXT.fetch_add(1, Ordering::Relaxed)
    }

    /// The record lets housekeeping finish the removal if this process dies first.
    pub(crate) fn discard_files(&self, files: Vec<String>) -> Result<()> {
        if !files.is_empty() {
            self.insert_all("loose_files (file, remove_at)", files.iter().map(|file| values![file, self.now]))?;
            self.pending.borrow_mut().discarded_files.extend(files);
        }
        Ok(())
    }

    pub(crate) fn note_queued(&self) {
        self.pending.borrow_mut().has_queued = true;
    }

    fn settle(&self) -> Result<Vec<Notice>> {
        let events = std::mem::take(&mut self.pending.borrow_mut().events);
        let accounts: BTreeSet<_> = events.keys().copied().collect();
        let revised = events.iter().filter(|(_, events)| events.iter().any(Event::moves_revision));
        self.charge_for_rows()?;
        let at = self.advance_revisions(&revised.map(|(account, _)| *account).collect())?;
        for (&owner, &bytes) in self.pending.borrow().weights.iter().filter(|(_, bytes)| **bytes != 0) {
            storage::add_item_bytes(self, owner, bytes)?;
        }

        let device =
            |account| self.actor().filter(|it| it.account() == account).map(|it| it.device_identifier().to_owned());
        let each =
            events.into_iter().flat_map(|(account, events)| events.into_iter().map(move |event| (account, event)));
        let notices: Vec<_> =
            each.map(|(account, event)| Notice { account, event, at, device: device(account) }).collect();
        crate::relay::send(self, &notices)?;
        if self.core.config().push && !notices.is_empty() {
            let sql = "SELECT account_id FROM devices WHERE account_id = ANY($1) AND push_token IS NOT NULL";
            let with_phones: BTreeSet<AccountId> = self.column(sql, params![accounts])?.into_iter().collect();
            for notice in
                notices.iter().filter(|it| with_phones.contains(&it.account) && it.event != Event::SomeSessionsEnded)
            {
                self.push(&Push::Notify(notice.clone()))?;
            }
        }
        Ok(notices)
    }

    /// Clients compare the revision with their own clocks, so it follows real time, and never stands still.
    fn advance_revisions(&self, accounts: &BTreeSet<AccountId>) -> Result<Timestamp> {
        if accounts.is_empty() {
            return Ok(self.core.now());
        }
        if accounts.len() > 1 {
            let in_order = "SELECT 1 FROM vaults WHERE account_id = ANY($1) ORDER BY account_id FOR NO KEY UPDATE";
            self.waiting(|| self.each(in_order, params![accounts], |_| Ok(())))?;
        }
        self.pending.borrow_mut().commit = Some(self.core.0.commits.begin(accounts.clone()));
        let now = self.core.now();
        let sql = "UPDATE vaults SET revised_at = CASE WHEN revised_at < $2 THEN $2 ELSE revised_at + 1 END
                   WHERE account_id = ANY($1)";
        self.execute(sql, params![accounts, now]).map(|_| now)
    }
}

impl Core {
    /// A change made by a logged-in account. It fails if the session has ended since the token was checked.
    pub(crate) async fn change_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        work: impl FnOnce(&Change<'_>, &Caller) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.change_of_size(caller, Size::Any, work).await
    }

    /// As [`change_as`](Self::change_as), for a change that may be known to be small.
    pub(crate) async fn change_of_size<T: Send + 'static>(
        &self,
        caller: &Caller,
        size: Size,
        work: impl FnOnce(&Change<'_>, &Caller) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.change_locking(caller, size, [caller.account()].into(), work).await
    }

    /// As [`change_as`](Self::change_as), for a change to someone else's account, which is locked too.
    pub(crate) async fn change_other<T: Send + 'static>(
        &self,
        caller: &Caller,
        other: AccountId,
        work: impl FnOnce(&Change<'_>, &Caller) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.change_locking(caller, Size::Any, [caller.account(), other].into(), work).await
    }

    async fn change_locking<T: Send + 'static>(
        &self,
        caller: &Caller,
        size: Size,
        accounts: BTreeSet<AccountId>,
        work: impl FnOnce(&Change<'_>, &Caller) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (caller, payer) = (caller.clone(), Some((caller.payer(), size)));
        self.change_from(Cause { actor: Some(caller.clone()), payer }, move |change| {
            accounts.into_iter().try_for_each(|account| change.lock_account(account).map(drop))?;
            caller.require_live(change)?;
            work(change, &caller)
        })
        .await
    }

    /// A change that someone without a session causes.
    pub(crate) async fn change_for<T: Send + 'static>(
        &self,
        payer: Payer,
        size: Size,
        work: impl FnOnce(&Change<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.change_from(Cause { payer: Some((payer, size)), actor: None }, work).await
    }

    /// A change made by the server or the operator, or by someone who holds a turn at hashing.
    pub(crate) async fn change<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Change<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.change_from(Cause::default(), work).await
    }

    async fn change_from<T: Send + 'static>(
        &self,
        cause: Cause,
        work: impl FnOnce(&Change<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = self.budget().turn_to_write(cause.payer.clone()).await?;
        let (core, publisher) = (self.clone(), self.clone());
        let transaction = move |db: &Writer| {
            let ((spending, locked_accounts, waited, pending), started) = (Default::default(), Instant::now());
            let (core, now) = (&core, core.now());
            let change = Change { db, core, now, spending, cause: &cause, locked_accounts, waited, pending };
            let meter = cause.actor.as_ref().map(|caller| caller.tab().meter());
            let done = db.metered(meter, || work(&change)).and_then(|value| Ok((value, change.settle()?)));
            turn.took(started.elapsed().saturating_sub(change.waited.get()));
            Ok((done?, change.pending.take(), turn))
        };
        let after_commit = move |((value, notices), pending, _turn): ((T, Vec<_>), Pending, WriteTurn)| {
            drop(pending.commit);
            for notice in notices {
                publisher.0.notices.publish(notice);
            }
            if pending.has_queued {
                publisher.0.bell.ring();
            }
            (value, pending.discarded_files)
        };
        let (value, discarded) = self.db().write_then(transaction, after_commit).await?;
        self.0.files.discard(discarded).await;
        Ok(value)
    }
}
