//! Short codes that are mailed to prove a mailbox. Each works once, and only inside a throttled attempt.

use std::time::Duration;

use strongroom_crypto::random;
use strongroom_db::{params, sql};

use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::ids::{AccountId, SendId, SessionId, Stamp};
use crate::base::text::Email;
use crate::base::time::Timestamp;
use crate::runtime::change::{Change, NO_MAIL, RateLimit};
use crate::runtime::messages::Letter;

const LIFETIME: Duration = Duration::from_mins(10);

/// A code for one purpose is no good for any other.
#[derive(Clone, Copy)]
pub(crate) enum CodePurpose<'a> {
    OpenSend(SendId, &'a Email),
    ChangeAddress(AccountId, &'a Email),
    AddMailbox(AccountId, &'a Email),
    SecondStep(AccountId, &'a Email),
    NewDevice(Stamp),
    Confirm(SessionId),
}

impl CodePurpose<'_> {
    fn hash_with(self, change: &Change<'_>, code: &str) -> [u8; 32] {
        let purpose = match self {
            Self::OpenSend(send, email) => format!("open send {send} {email}"),
            Self::ChangeAddress(account, email) => format!("change address {account} {email}"),
            Self::AddMailbox(account, email) => format!("add mailbox {account} {email}"),
            Self::SecondStep(account, email) => format!("second step {account} {email}"),
            Self::NewDevice(stamp) => format!("new device {stamp}"),
            Self::Confirm(session) => format!("confirm {session}"),
        };
        // Keyed, since six digits would fall to a plain hash at once.
        change.core.keys().mailed_codes.sign(&[purpose.as_bytes(), code.as_bytes()])
    }

    /// Replaces any earlier code for the same purpose.
    pub(crate) fn issue(self, change: &Change<'_>) -> Result<String> {
        let code = format!("{:06}", u64::from_le_bytes(random::bytes()) % 1_000_000);
        change.execute(
            sql!(
                "INSERT INTO mailed_codes (purpose_hash, code_hash, expires_at) VALUES ($1, $2, $3)
                 ON CONFLICT (purpose_hash) DO UPDATE SET code_hash = $2, expires_at = $3"
            ),
            params![self.hash_with(change, ""), self.hash_with(change, &code), change.now + LIFETIME],
        )?;
        Ok(code)
    }

    /// For someone who has proved something already. The allowance is the account's own, so no stranger can spend it.
    pub(crate) fn mail(
        self,
        change: &Change<'_>,
        account: AccountId,
        to: &Email,
        letter: fn(String) -> Letter,
    ) -> Result<()> {
        change.core.config().mail.then_some(()).ok_or(NO_MAIL)?;
        RateLimit::Codes(account).charge(change)?;
        change.mail(to, letter(self.issue(change)?))
    }

    pub(crate) fn spend(self, change: &Change<'_>, code: &str) -> Result<bool> {
        let sql = sql!("DELETE FROM mailed_codes WHERE purpose_hash = $1 AND code_hash = $2 AND expires_at > $3");
        Ok(change.execute(sql, params![self.hash_with(change, ""), self.hash_with(change, code.trim()), change.now])?
            == 1)
    }
}

pub(crate) fn delete_expired(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM mailed_codes WHERE expires_at <= $1"), params![now]).map(drop)
}
