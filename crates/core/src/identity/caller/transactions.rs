//! Reading and changing at a caller's cost.

use std::collections::BTreeSet;

use super::Caller;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::runtime::budget::Size;
use crate::runtime::change::{Cause, Change};
use crate::runtime::handle::Core;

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
        self.change_from(Cause { author: Some(caller.author()), payer }, move |change| {
            accounts.into_iter().try_for_each(|account| change.lock_account(account).map(drop))?;
            caller.require_live(change)?;
            work(change, &caller)
        })
        .await
    }

    /// Queries that all see the database as of one moment, at the caller's cost.
    pub(crate) async fn read_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        queries: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.db().read(self.at_the_cost_of(caller, queries).await?).await
    }

    /// The same for a single query.
    pub(crate) async fn look_up_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        query: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.db().look_up(self.at_the_cost_of(caller, query).await?).await
    }

    /// The queries hold the turn themselves, so a client that hangs up does not free it early.
    async fn at_the_cost_of<T, Queries: FnOnce(&Reader) -> Result<T>>(
        &self,
        caller: &Caller,
        queries: Queries,
    ) -> Result<impl FnOnce(&Reader) -> Result<T> + use<T, Queries>> {
        let (budget, turn) = (caller.budget().clone(), self.budget().turn_to_read(caller.payer()).await?);
        budget.wait_for_room().await?;
        Ok(move |db: &Reader| {
            let _turn = turn;
            db.metered(Some(budget.meter()), || queries(db))
        })
    }
}
