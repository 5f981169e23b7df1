//! On SQLite a command leaves its notices in a table, which the server polls while it has sockets.

use std::collections::HashSet;
use std::time::Duration;

use strongroom_db::{params, select, sql};

use super::super::Change;
use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::time::Timestamp;
use crate::runtime::handle::Core;
use crate::runtime::notices::Notice;

const POLL_EVERY: Duration = Duration::from_millis(250);
/// How far back a poll looks, which allows for a slow commit.
const WINDOW: Duration = Duration::from_secs(10);
const KEPT_FOR: Duration = Duration::from_mins(1);

pub(super) fn send(change: &Change<'_>, notices: &[Notice]) -> Result<()> {
    let sql = sql!("INSERT INTO relayed_notices (sent_at, serial, notices) VALUES ($1, $2, $3)");
    change.execute(sql, params![change.core.now(), change.next_serial(), serde_json::to_string(notices)?]).map(drop)
}

pub(super) async fn pass_on(core: &Core) {
    let (mut seen, mut floor) = (HashSet::new(), core.now());
    loop {
        tokio::time::sleep(POLL_EVERY).await;
        if core.0.notices.is_empty() {
            floor = core.now();
        } else if let Err(error) = poll(core, &mut seen, floor.max(core.now() - WINDOW)).await {
            tracing::debug!(%error, "cannot read relayed notices");
        }
    }
}

async fn poll(core: &Core, seen: &mut HashSet<(Timestamp, i64)>, since: Timestamp) -> Result<()> {
    let sql = select!(
        { sent_at: Timestamp, serial: i64, notices: String },
        "FROM relayed_notices WHERE sent_at >= $1 ORDER BY sent_at, serial"
    );
    let rows = core.db().look_up(move |db| db.all(sql, params![since])).await?;
    seen.retain(|&(at, _)| at >= since);
    for row in rows.into_iter().filter(|row| seen.insert((row.sent_at, row.serial))) {
        serde_json::from_str::<Vec<Notice>>(&row.notices)?
            .into_iter()
            .for_each(|notice| core.0.notices.publish(notice));
    }
    Ok(())
}

pub(crate) fn delete_old_notices(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM relayed_notices WHERE sent_at <= $1"), params![now - KEPT_FOR]).map(drop)
}
