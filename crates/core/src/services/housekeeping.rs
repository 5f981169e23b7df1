//! The periodic jobs. Each is safe to repeat, and to run on two nodes at once.

use std::time::Duration;

use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::time::Timestamp;
use crate::identity::{codes, sessions};
use crate::runtime::change::{file_checksums, rate_limits, relay};
use crate::runtime::handle::Core;
use crate::runtime::{audit, instance};
use crate::services::automation;
use crate::subjects::{event_log, invitations, login_requests, passkeys, second_factors};

/// Deletes a table's rows that have expired by the given time.
type Deletion = fn(&Writer, Timestamp) -> Result<()>;

impl Core {
    /// As [`run_housekeeping`](Self::run_housekeeping), unless another node has done so within `every`.
    pub async fn run_housekeeping_if_due(&self, every: Duration) -> Result<()> {
        self.warn_of_a_filling_disk();
        self.once_every("housekeeping", every, self.run_housekeeping()).await.map(drop)
    }

    /// Runs every job, even after one has failed, and returns the first failure.
    pub async fn run_housekeeping(&self) -> Result<()> {
        let outcomes = [
            self.purge_old_trash().await,
            self.sweep_unfinished_uploads().await,
            self.delete_old_sends().await,
            self.follow_up_emergency_requests().await,
            self.sweep_loose_files().await,
            self.forget_expired().await,
            self.add_missing_checksums().await,
        ];
        outcomes.into_iter().collect()
    }

    async fn forget_expired(&self) -> Result<()> {
        let expirations: [Deletion; 11] = [
            sessions::delete_expired,
            automation::delete_expired_tokens,
            invitations::delete_expired,
            codes::delete_expired,
            second_factors::delete_expired_challenges,
            passkeys::forget_old_challenges,
            login_requests::delete_expired,
            rate_limits::delete_expired,
            relay::delete_old_notices,
            instance::forget_expired_token_key,
            |db, _| file_checksums::forget_unused(db),
        ];
        for delete in expirations {
            self.change(move |change| delete(change, change.now)).await?;
        }
        let Some(cutoff) = self.cutoff(self.config().log_retention).await? else { return Ok(()) };
        for delete in [audit::delete_before, event_log::delete_before] {
            self.change(move |change| delete(change, cutoff)).await?;
        }
        Ok(())
    }
}
