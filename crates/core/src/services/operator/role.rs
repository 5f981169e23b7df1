//! When a logged-in account may act as the operator.

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_db::{params, select};

use super::Operator;
use crate::base::error::{Error, Result};
use crate::identity::accounts::HAS_SECOND_FACTOR;
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;

/// What keeps a caller from the operator's powers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
pub enum Obstacle {
    NotOperator,
    NoSecondFactor,
    LoggedInByApiKey,
}

impl Core {
    /// Read afresh for each request, so that taking the role or the last factor away works at once.
    pub async fn operator_for(&self, caller: &Caller) -> Result<Result<Operator, Obstacle>> {
        let sql = select!(
            { email: String, is_operator: bool, has_second_factor: bool = "{HAS_SECOND_FACTOR}" },
            "FROM accounts WHERE id = $1"
        );
        let id = caller.account();
        let account = self.db().look_up(move |db| db.optional(sql, params![id])).await?.ok_or(Error::SessionEnded)?;
        Ok(if !account.is_operator {
            Err(Obstacle::NotOperator)
        } else if !account.has_second_factor {
            Err(Obstacle::NoSecondFactor)
        } else if caller.interactive().is_err() {
            Err(Obstacle::LoggedInByApiKey)
        } else {
            Ok(Operator {
                name: account.email,
                address: Some(caller.origin().address),
                account: Some(id),
                lacks_recent_password: !caller.has_recent_password(self.now()),
            })
        })
    }
}
