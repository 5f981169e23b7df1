//! The `sessions` table. A session is one login on one device, and its tokens and sockets last only as long as its row.

use std::collections::BTreeSet;

use strongroom_db::{ToRow, params, sql};

use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::ids::{AccountId, DeviceId, SessionId, Stamp};
use crate::base::login_method::LoginMethod;
use crate::base::secrets::RandomToken;
use crate::base::text::Line;
use crate::base::time::Timestamp;

/// Beyond this, the session closest to expiry is ended.
const MAX_SESSIONS_PER_DEVICE: usize = 100;

/// The kind of app, as it names itself: `web`, `browser`, `desktop`, `mobile` or `cli`.
pub type ClientId = Line<100>;

#[derive(ToRow)]
#[row(into = "sessions")]
pub(crate) struct SessionRow<'a> {
    pub(crate) id: SessionId,
    pub(crate) account_id: AccountId,
    pub(crate) device_id: DeviceId,
    pub(crate) stamp: Stamp,
    pub(crate) client_id: &'a str,
    pub(crate) refresh_hash: Option<[u8; 32]>,
    pub(crate) expires_at: Timestamp,
    pub(crate) method: LoginMethod,
    pub(crate) skipped_second_step: bool,
    pub(crate) password_given_at: Option<Timestamp>,
}

pub(crate) fn insert(db: &Writer, session: &SessionRow<'_>) -> Result<()> {
    db.execute(
        sql!(
            "DELETE FROM sessions WHERE device_id = $1 AND id NOT IN
             (SELECT id FROM sessions WHERE device_id = $1 ORDER BY expires_at DESC LIMIT $2)"
        ),
        params![session.device_id, MAX_SESSIONS_PER_DEVICE - 1],
    )?;
    db.insert(session).map(drop)
}

pub(crate) fn set_expiry(db: &Writer, id: SessionId, at: Timestamp) -> Result<()> {
    db.execute(sql!("UPDATE sessions SET expires_at = $2 WHERE id = $1"), params![id, at]).map(drop)
}

pub(crate) fn note_password_given(db: &Writer, id: SessionId, at: Timestamp) -> Result<()> {
    db.execute(sql!("UPDATE sessions SET password_given_at = $2 WHERE id = $1"), params![id, at]).map(drop)
}

/// Turns the session that has this refresh token into a script's, which has none.
pub(crate) fn give_to_script(db: &Writer, refresh: Option<&RandomToken>, expires_at: Timestamp) -> Result<SessionId> {
    let sql = sql!(
        "UPDATE sessions SET refresh_hash = NULL, expires_at = $2, method = $3 WHERE refresh_hash = $1 RETURNING id"
    );
    db.one(sql, params![refresh.map(RandomToken::hash), expires_at, LoginMethod::Script])
}

pub(crate) fn delete(db: &Writer, ids: &BTreeSet<SessionId>) -> Result<()> {
    db.execute(sql!("DELETE FROM sessions WHERE id = ANY($1)"), params![ids]).map(drop)
}

pub(crate) fn delete_all(db: &Writer, account: AccountId, except: Option<SessionId>) -> Result<()> {
    let kept = except.map(|id| id.to_string()).unwrap_or_default();
    db.execute(sql!("DELETE FROM sessions WHERE account_id = $1 AND id <> $2"), params![account, kept]).map(drop)
}

pub(crate) fn delete_by_method(db: &Writer, account: AccountId, method: LoginMethod) -> Result<()> {
    db.execute(sql!("DELETE FROM sessions WHERE account_id = $1 AND method = $2"), params![account, method]).map(drop)
}

pub(crate) fn delete_expired(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM sessions WHERE expires_at <= $1"), params![now]).map(drop)
}
