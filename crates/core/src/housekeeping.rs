//! The periodic jobs. Each is safe to repeat, and to run on two nodes at once.

use std::time::Duration;

use crate::Core;
use crate::db::params;
use crate::error::Result;
use crate::time::Timestamp;

impl Core {
    /// As [`keep_house`](Self::keep_house), unless another node has done so within `every`.
    pub async fn keep_house_if_due(&self, every: Duration) -> Result<()> {
        self.once_every("housekeeping", every, self.keep_house()).await.map(drop)
    }

    /// Runs every job, even after one has failed, and returns the first failure.
    pub async fn keep_house(&self) -> Result<()> {
        let outcomes = [
            self.purge_old_trash().await,
            self.sweep_unfinished_uploads().await,
            self.delete_old_sends().await,
            self.follow_up_emergency_requests().await,
            self.sweep_loose_files().await,
            self.forget_expired().await,
        ];
        outcomes.into_iter().collect()
    }

    /// What is older has had its term. The server that a vault came from may have kept things for ever, so their term
    /// starts no earlier than the move.
    pub(crate) async fn cutoff(&self, term: Option<Duration>) -> Result<Option<Timestamp>> {
        let Some(cutoff) = term.map(|term| self.now() - term) else { return Ok(None) };
        let moved_in_at: Option<Timestamp> =
            self.db().glance(|db| db.one("SELECT moved_in_at FROM instance", &[])).await?;
        Ok(moved_in_at.is_none_or(|at| at <= cutoff).then_some(cutoff))
    }

    async fn forget_expired(&self) -> Result<()> {
        for sql in [
            "DELETE FROM sessions WHERE expires_at <= $1",
            "DELETE FROM script_tokens WHERE ends_at <= $1",
            "DELETE FROM invitations WHERE expires_at <= $1",
            "DELETE FROM mailed_codes WHERE expires_at <= $1",
            "DELETE FROM open_challenges WHERE expires_at <= $1",
            "DELETE FROM spent_challenges WHERE expires_at <= $1",
            "DELETE FROM login_requests WHERE expires_at <= $1",
            "DELETE FROM throttles WHERE resets_at <= $1",
            "DELETE FROM relayed_notices WHERE sent_at + 60000 <= $1",
            // After 90 days, the longest that such a token lasts.
            "UPDATE instance SET former_token_key = NULL
             WHERE former_token_key IS NOT NULL AND moved_in_at + 7776000000 <= $1",
        ] {
            self.change(move |change| change.execute(sql, params![change.now])).await?;
        }
        let Some(cutoff) = self.cutoff(self.config().log_retention).await? else { return Ok(()) };
        for sql in ["DELETE FROM audit_log WHERE happened_at <= $1", "DELETE FROM events WHERE happened_at <= $1"] {
            self.change(move |change| change.execute(sql, params![cutoff])).await?;
        }
        Ok(())
    }
}
