//! Gives each round of a periodic job to one node.

use std::time::Duration;

use strongroom_db::{params, sql};

use crate::base::error::Result;
use crate::runtime::handle::Core;

impl Core {
    /// Runs `job` unless some node has begun it within `every`. A failure frees the round for the next node that asks.
    pub(crate) async fn once_every<T>(
        &self,
        name: &'static str,
        every: Duration,
        job: impl Future<Output = Result<T>>,
    ) -> Result<Option<T>> {
        // SQLite has one server. Its jobs must also run when the disk is too full to record them, as they may free it.
        if !self.db().is_postgres() {
            return job.await.map(Some);
        }
        // A round far in the future was begun by a clock that was wrong.
        let sql = sql!(
            "INSERT INTO jobs (name, begun_at) VALUES ($1, $2)
             ON CONFLICT (name) DO UPDATE SET begun_at = $2 WHERE jobs.begun_at <= $3 OR jobs.begun_at > $4"
        );
        let now = self.now();
        if self.change(move |change| change.execute(sql, params![name, now, now - every, now + every])).await? == 0 {
            return Ok(None);
        }
        let outcome = job.await;
        if outcome.is_err() {
            let sql = sql!("DELETE FROM jobs WHERE name = $1 AND begun_at = $2");
            let _ = self.change(move |change| change.execute(sql, params![name, now])).await;
        }
        outcome.map(Some)
    }
}
