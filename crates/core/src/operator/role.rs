//! When a logged-in account may act as the operator.

use schemars::JsonSchema;
use serde::Serialize;

use super::Operator;
use crate::Core;
use crate::db::params;
use crate::error::{Error, Result};
use crate::login::{Caller, HAS_SECOND_FACTOR};

/// What keeps a caller from the operator's powers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema, thiserror::Error)]
pub enum Obstacle {
    #[error("This account does not have the operator role.")]
    NotOperator,
    #[error("An operator needs two-step login. Turn it on in the security settings.")]
    NoSecondFactor,
    #[error("An API key skips two-step login, so it cannot act as the operator. Log in with the master password.")]
    LoggedInByApiKey,
}

impl Core {
    /// Read afresh for each request, so that taking the role or the last factor away works at once.
    pub async fn operator_for(&self, caller: &Caller) -> Result<Result<Operator, Obstacle>> {
        let sql = format!("SELECT email, is_operator, {HAS_SECOND_FACTOR} FROM accounts WHERE id = $1");
        let (account, address) = (caller.account(), Some(caller.origin().address));
        let is_interactive = caller.interactive().is_ok();
        let lacks_recent_password = !caller.has_recent_password(self.now());
        let verdict = self.db().look_up(move |db| {
            db.optional(&sql, params![account], |row| {
                let name = row.next()?;
                Ok(match (row.next()?, row.next()?, is_interactive) {
                    (false, _, _) => Err(Obstacle::NotOperator),
                    (true, false, _) => Err(Obstacle::NoSecondFactor),
                    (true, true, false) => Err(Obstacle::LoggedInByApiKey),
                    (true, true, true) => Ok(Operator { name, address, account: Some(account), lacks_recent_password }),
                })
            })
        });
        verdict.await?.ok_or(Error::SessionEnded)
    }
}
