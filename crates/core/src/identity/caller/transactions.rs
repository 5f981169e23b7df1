//! Reading and changing at a caller's cost.

use std::collections::BTreeSet;

use futures_util::future::BoxFuture;

use super::Caller;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::base::typed_future::{AnyValue, TypedFuture, boxed};
use crate::runtime::budget::Size;
use crate::runtime::change::{BoxedWork, Cause, Change};
use crate::runtime::handle::Core;

type CallersWork = Box<dyn FnOnce(&Change<'_>, &Caller) -> Result<AnyValue> + Send>;
type BoxedQueries = Box<dyn FnOnce(&Reader) -> Result<AnyValue> + Send>;

impl Core {
    /// A change made by a logged-in account. It fails if the session has ended since the token was checked.
    pub(crate) fn change_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        work: impl FnOnce(&Change<'_>, &Caller) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        self.change_of_size(caller, Size::Any, work)
    }

    /// As [`change_as`](Self::change_as), for a change that may be known to be small.
    pub(crate) fn change_of_size<T: Send + 'static>(
        &self,
        caller: &Caller,
        size: Size,
        work: impl FnOnce(&Change<'_>, &Caller) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let work: CallersWork = Box::new(|change, caller| work(change, caller).map(boxed));
        TypedFuture::of(self.change_locking(caller, size, None, work))
    }

    /// As [`change_as`](Self::change_as), for a change to someone else's account, which is locked too.
    pub(crate) fn change_other<T: Send + 'static>(
        &self,
        caller: &Caller,
        other: AccountId,
        work: impl FnOnce(&Change<'_>, &Caller) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let work: CallersWork = Box::new(|change, caller| work(change, caller).map(boxed));
        TypedFuture::of(self.change_locking(caller, Size::Any, Some(other), work))
    }

    fn change_locking(
        &self,
        caller: &Caller,
        size: Size,
        other: Option<AccountId>,
        work: CallersWork,
    ) -> BoxFuture<'_, Result<AnyValue>> {
        let accounts: BTreeSet<_> = other.into_iter().chain([caller.account()]).collect();
        let (cause, caller) =
            (Cause { author: Some(caller.author()), payer: Some((caller.payer(), size)) }, caller.clone());
        let locked_work: BoxedWork = Box::new(move |change| {
            accounts.into_iter().try_for_each(|account| change.lock_account(account).map(drop))?;
            caller.require_live(change)?;
            work(change, &caller)
        });
        self.run_change(cause, locked_work)
    }

    /// Queries that all see the database as of one moment, at the caller's cost.
    pub(crate) fn read_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        queries: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        TypedFuture::of(self.read_at_the_cost_of(caller, true, Box::new(|db| queries(db).map(boxed))))
    }

    /// The same for a single query.
    pub(crate) fn look_up_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        query: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        TypedFuture::of(self.read_at_the_cost_of(caller, false, Box::new(|db| query(db).map(boxed))))
    }

    /// The queries hold the turn themselves, so a client that hangs up does not free it early.
    fn read_at_the_cost_of(
        &self,
        caller: &Caller,
        in_snapshot: bool,
        queries: BoxedQueries,
    ) -> BoxFuture<'_, Result<AnyValue>> {
        let (budget, payer) = (caller.budget().clone(), caller.payer());
        Box::pin(async move {
            let turn = self.budget().turn_to_read(payer).await?;
            budget.wait_for_room().await?;
            let metered = move |db: &Reader| {
                let _turn = turn;
                db.metered(Some(budget.meter()), || queries(db))
            };
            if in_snapshot { self.db().read(metered).await } else { self.db().look_up(metered).await }
        })
    }
}
