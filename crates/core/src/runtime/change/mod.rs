//! One transaction per request, together with all that must follow from it.
//!
//! Announcing an event moves the revision of the accounts that it concerns in the same transaction, and tells their
//! devices once the transaction is on disk. Locks are always taken in one order: accounts by id, organisations,
//! revisions.

pub(crate) mod file_checksums;
pub(crate) mod loose_files;
pub(crate) mod outbox;
pub(crate) mod rate_limits;
pub(crate) mod relay;
mod spending;
pub(crate) mod vaults;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use strongroom_db::{Statement, Value, params, sql};

pub(crate) use self::outbox::NO_MAIL;
pub(crate) use self::rate_limits::{REPORTED_EVENTS_A_DAY, RateLimit};
use self::spending::Spending;
use crate::base::address::Origin;
use crate::base::db::Writer;
use crate::base::error::{Entity, Error, Fault, Result};
use crate::base::ids::{AccountId, OrganizationId, Owner, Stamp};
use crate::base::login_method::LoginMethod;
use crate::base::time::Timestamp;
use crate::base::typed_future::{AnyValue, TypedFuture, boxed};
use crate::runtime::budget::{Payer, RequestBudget, Size, WriteTurn};
use crate::runtime::commits::OpenCommit;
use crate::runtime::handle::Core;
use crate::runtime::messages::Push;
use crate::runtime::notices::{Event, Notice};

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
pub(crate) struct Cause {
    pub(crate) author: Option<Author>,
    pub(crate) payer: Option<(Payer, Size)>,
}

/// The logged-in account that makes a change.
pub(crate) struct Author {
    pub(crate) account: AccountId,
    pub(crate) origin: Origin,
    pub(crate) method: LoginMethod,
    pub(crate) device_identifier: Arc<str>,
    /// Until then, its master password counts as recently given.
    pub(crate) password_recent_until: Option<Timestamp>,
    pub(crate) budget: RequestBudget,
}

/// Stores what a change has added to an owner's weight, or refuses it.
type StoreWeight = fn(&Change<'_>, Owner, i64) -> Result<()>;
pub(crate) type BoxedWork = Box<dyn FnOnce(&Change<'_>) -> Result<AnyValue> + Send>;

/// What is settled once the work itself is done.
#[derive(Default)]
struct Pending {
    events: BTreeMap<AccountId, Vec<Event>>,
    weights: BTreeMap<Owner, i64>,
    store_weight: Option<StoreWeight>,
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
    pub(crate) fn author(&self) -> Option<&Author> {
        self.cause.author.as_ref()
    }

    pub(crate) fn payer(&self) -> Option<&Payer> {
        self.cause.payer.as_ref().map(|(payer, _)| payer)
    }

    /// Waits for other changes to the account, and returns its stamp if it exists.
    pub(crate) fn lock_account(&self, account: AccountId) -> Result<Option<Stamp>> {
        self.note_lock(account)?;
        self.waiting(|| {
            self.value(sql!("SELECT stamp FROM accounts WHERE id = $1 FOR NO KEY UPDATE"), params![account])
        })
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
        let sql = sql!("SELECT id FROM organizations WHERE id = ANY($1) ORDER BY id FOR NO KEY UPDATE");
        if ids.is_empty() { Ok(()) } else { self.waiting(|| self.run(sql, params![ids])) }
    }

    pub(crate) fn lock_owner(&self, owner: Owner) -> Result<()> {
        match owner {
            Owner::Account(account) => self.lock_account(account).map(drop),
            Owner::Organization(organization) => self.lock_organizations(&[organization].into()),
        }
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

    /// Sums the bytes for each owner, and hands each sum to `store` at the end, so that only net growth is judged.
    pub(crate) fn add_weight(&self, owner: Owner, bytes: i64, store: StoreWeight) {
        let mut pending = self.pending.borrow_mut();
        *pending.weights.entry(owner).or_default() += bytes;
        pending.store_weight = Some(store);
    }

    /// For a statement that must change a row. If it changes none, `what` was not found.
    pub(crate) fn update(&self, what: Entity, statement: &Statement, params: &[Value<'_>]) -> Result<()> {
        if self.execute(statement, params)? == 0 { Err(Error::NotFound(what)) } else { Ok(()) }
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
            loose_files::record(self, &files, self.now)?;
            file_checksums::forget(self, &files.iter().collect())?;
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
        self.store_weights()?;
        let device =
            |account| self.author().filter(|it| it.account == account).map(|it| it.device_identifier.to_string());
        let each =
            events.into_iter().flat_map(|(account, events)| events.into_iter().map(move |event| (account, event)));
        let notices: Vec<_> =
            each.map(|(account, event)| Notice { account, event, at, device: device(account) }).collect();
        relay::send(self, &notices)?;
        if self.core.config().push && !notices.is_empty() {
            let sql = sql!("SELECT account_id FROM devices WHERE account_id = ANY($1) AND push_token IS NOT NULL");
            let with_phones: BTreeSet<AccountId> = self.column(sql, params![accounts])?.into_iter().collect();
            for notice in
                notices.iter().filter(|it| with_phones.contains(&it.account) && it.event != Event::SomeSessionsEnded)
            {
                self.push(&Push::Notify(notice.clone()))?;
            }
        }
        Ok(notices)
    }

    fn store_weights(&self) -> Result<()> {
        let Pending { weights, store_weight: Some(store), .. } = &*self.pending.borrow() else { return Ok(()) };
        weights.iter().filter(|(_, bytes)| **bytes != 0).try_for_each(|(&owner, &bytes)| store(self, owner, bytes))
    }

    /// Clients compare the revision with their own clocks, so it follows real time, and never stands still.
    fn advance_revisions(&self, accounts: &BTreeSet<AccountId>) -> Result<Timestamp> {
        if accounts.is_empty() {
            return Ok(self.core.now());
        }
        if accounts.len() > 1 {
            self.waiting(|| vaults::lock(self, accounts))?;
        }
        self.pending.borrow_mut().commit = Some(self.core.0.commits.begin(accounts.clone()));
        let now = self.core.now();
        vaults::advance_revisions(self, accounts, now).map(|()| now)
    }
}

impl Core {
    /// A change that someone without a session causes.
    pub(crate) fn change_for<T: Send + 'static>(
        &self,
        payer: Payer,
        size: Size,
        work: impl FnOnce(&Change<'_>) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        TypedFuture::of(
            self.run_change(
                Cause { payer: Some((payer, size)), author: None },
                Box::new(|change| work(change).map(boxed)),
            ),
        )
    }

    /// A change made by the server or the operator, or by someone who holds a turn at hashing.
    pub(crate) fn change<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Change<'_>) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        TypedFuture::of(self.run_change(Cause::default(), Box::new(|change| work(change).map(boxed))))
    }

    pub(crate) fn run_change(&self, cause: Cause, work: BoxedWork) -> BoxFuture<'_, Result<AnyValue>> {
        Box::pin(self.commit_change(cause, work))
    }

    async fn commit_change(&self, cause: Cause, work: BoxedWork) -> Result<AnyValue> {
        let turn = self.budget().turn_to_write(cause.payer.clone()).await?;
        let (core, publisher) = (self.clone(), self.clone());
        let transaction = move |db: &Writer| {
            let ((spending, locked_accounts, waited, pending), started) = (Default::default(), Instant::now());
            let (core, now) = (&core, core.now());
            let change = Change { db, core, now, spending, cause: &cause, locked_accounts, waited, pending };
            let meter = cause.author.as_ref().map(|author| author.budget.meter());
            let done = db.metered(meter, || work(&change)).and_then(|value| Ok((value, change.settle()?)));
            turn.took(started.elapsed().saturating_sub(change.waited.get()));
            Ok((done?, change.pending.take(), turn))
        };
        let after_commit = move |((value, notices), pending, _turn): ((AnyValue, Vec<_>), Pending, WriteTurn)| {
            drop(pending.commit);
            for notice in notices {
                publisher.0.notices.publish(notice);
            }
            if pending.has_queued {
                publisher.0.outbox_filled.notify_waiters();
            }
            (value, pending.discarded_files)
        };
        let (value, discarded) = self.db().write_then(transaction, after_commit).await?;
        self.0.files.discard(discarded).await;
        Ok(value)
    }
}
