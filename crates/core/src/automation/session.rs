//! A script's session. It is an ordinary one, so whatever logs an account or a device out ends its tokens too.

use std::sync::Arc;
use std::time::Duration;

use secrecy::ExposeSecret;
use strongroom_crypto::client::SymmetricKey;

use super::token::Kept;
use super::{Script, Token};
use crate::Core;
use crate::budget::Size;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Fault, Result};
use crate::ids::{ApiKeyId, SessionId};
use crate::login::{Caller, ClientAddress, LoginMethod, RandomToken, Tokens};
use crate::time::Timestamp;

/// With rotation, a token is replaced at its first use after this long.
const ROTATE_AFTER: Duration = Duration::from_mins(1);
/// How long it still works after that, for calls in flight.
const GRACE: Duration = Duration::from_mins(1);

/// What a token shares with its successor.
#[derive(Clone, Copy)]
struct Terms {
    session: SessionId,
    api_key: ApiKeyId,
    ends_at: Timestamp,
}

struct Stored {
    terms: Terms,
    rotates_at: Option<Timestamp>,
    idles_at: Timestamp,
    successor: Option<Token>,
    script: Script,
}

fn issue(change: &Change<'_>, terms: Terms, user_key: &SymmetricKey) -> Result<Token> {
    let token = Token::generate();
    let sealed = token.seal(change.core, Kept::UserKey, &user_key.to_bytes())?;
    change.execute(
        "INSERT INTO script_tokens (token_hash, session_id, api_key_id, sealed_user_key, issued_at, ends_at)
         VALUES ($1, $2, $3, $4, $5, $6)",
        params![token.hash(), terms.session, terms.api_key, sealed, change.now, terms.ends_at],
    )?;
    Ok(token)
}

/// Makes a script's session of the one that the pipeline has just opened. Its own tokens never leave the server.
pub(super) fn take_over(
    change: &Change<'_>,
    opened: &Tokens,
    api_key: ApiKeyId,
    user_key: &SymmetricKey,
) -> Result<Token> {
    let limits = change.core.config().automation;
    let session = change.one(
        "UPDATE sessions SET refresh_hash = NULL, expires_at = $2, method = $3 WHERE refresh_hash = $1 RETURNING id",
        params![
            opened.refresh.as_ref().map(RandomToken::hash),
            change.now + limits.idle_timeout.min(limits.max_age),
            LoginMethod::Script
        ],
    )?;
    issue(change, Terms { session, api_key, ends_at: change.now + limits.max_age }, user_key)
}

fn load(core: &Core, db: &Reader, token: &Token, from: ClientAddress) -> Result<Stored> {
    let sql = "SELECT session_id, api_key_id, ends_at, issued_at, rotate_tokens, expires_at, sealed_successor,
                      sealed_user_key, api_keys.name, email
               FROM script_tokens JOIN api_keys ON api_keys.id = api_key_id JOIN sessions ON sessions.id = session_id
               JOIN accounts ON accounts.id = account_id WHERE token_hash = $1 AND ends_at > $2";
    let found = db.optional(sql, params![token.hash(), core.now()], |row| {
        let terms = Terms { session: row.next()?, api_key: row.next()?, ends_at: row.next()? };
        let (issued_at, rotates): (Timestamp, bool) = (row.next()?, row.next()?);
        let (idles_at, successor, user_key): (_, Option<Vec<u8>>, Vec<u8>) = (row.next()?, row.next()?, row.next()?);
        let names: (String, _) = (row.next()?, row.next()?);
        Ok((terms, rotates.then_some(issued_at + ROTATE_AFTER), idles_at, successor, user_key, names))
    })?;
    let (terms, rotates_at, idles_at, successor, user_key, (api_key_name, email)) = found.ok_or(Error::SessionEnded)?;
    let script = Script {
        caller: Caller::of_session(core, db, terms.session, from)?,
        user_key: Arc::new(SymmetricKey::from_bytes(&token.open(core, Kept::UserKey, &user_key)?)?),
        session: terms.session,
        email,
        api_key_name,
    };
    let open = |sealed: Vec<u8>| {
        str::from_utf8(&token.open(core, Kept::Successor, &sealed)?).map_err(Fault::internal)?.parse()
    };
    Ok(Stored { terms, rotates_at, idles_at, successor: successor.map(open).transpose()?, script })
}

/// Restarts the idle timeout, and returns the token to use next.
fn renew(change: &Change<'_>, token: Token, from: ClientAddress) -> Result<Token> {
    // Read again under the account's lock, so that parallel calls are all given one successor.
    let Stored { terms, rotates_at, successor, script, .. } = load(change.core, change, &token, from)?;
    if let Some(successor) = successor {
        return Ok(successor);
    }
    let idles_at = terms.ends_at.min(change.now + change.core.config().automation.idle_timeout);
    change.execute("UPDATE sessions SET expires_at = $2 WHERE id = $1", params![terms.session, idles_at])?;
    if rotates_at.is_none_or(|at| at > change.now) {
        return Ok(token);
    }
    let successor = issue(change, terms, &script.user_key)?;
    let sealed = token.seal(change.core, Kept::Successor, successor.expose_secret().as_bytes())?;
    change.execute(
        "UPDATE script_tokens SET sealed_successor = $2, ends_at = $3 WHERE token_hash = $1",
        params![token.hash(), sealed, terms.ends_at.min(change.now + GRACE)],
    )?;
    Ok(successor)
}

impl Core {
    /// Checks a token. Also returns the one to use next, which is the same unless the API key rotates them.
    pub async fn authenticate_script(&self, token: Token, from: ClientAddress) -> Result<(Script, Token)> {
        let (core, presented) = (self.clone(), token.clone());
        let Stored { terms, rotates_at, idles_at, successor, script } =
            self.db().read(move |db| load(&core, db, &presented, from)).await?;
        let (now, idle_timeout) = (self.now(), self.config().automation.idle_timeout);
        // A busy script would otherwise write with every call.
        let is_worth_extending = terms.ends_at.min(now + idle_timeout).since(idles_at) >= idle_timeout / 100;
        let next = match successor {
            Some(successor) => successor,
            None if is_worth_extending || rotates_at.is_some_and(|at| at <= now) => {
                self.change_of_size(&script.caller, Size::Small, move |change, _| renew(change, token, from)).await?
            }
            None => token,
        };
        Ok((script, next))
    }

    /// The sealed key goes with the session.
    pub async fn log_out_script(&self, script: &Script) -> Result<()> {
        let session = script.session;
        self.change_as(&script.caller, move |change, _| {
            change.execute("DELETE FROM sessions WHERE id = $1", params![session]).map(drop)
        })
        .await
    }
}
