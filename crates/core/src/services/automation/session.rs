//! A script's session. It is an ordinary one, so whatever logs an account or a device out ends its tokens too.

use std::sync::Arc;
use std::time::Duration;

use secrecy::ExposeSecret;
use strongroom_crypto::client::SymmetricKey;
use strongroom_db::{FromRow, params, select, sql};

use super::Script;
use super::token::{SealedPart, Token};
use crate::base::address::ClientAddress;
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Fault, Result};
use crate::base::ids::{ApiKeyId, SessionId};
use crate::base::text::Email;
use crate::base::time::Timestamp;
use crate::identity::caller::Caller;
use crate::identity::sessions;
use crate::runtime::budget::Size;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::workflows::login::Tokens;

/// With rotation, a token is replaced at its first use after this long.
const ROTATE_AFTER: Duration = Duration::from_mins(1);
/// How long it still works after that, for calls in flight.
const GRACE: Duration = Duration::from_mins(1);

/// What a token shares with its successor.
#[derive(Clone, Copy, FromRow)]
struct TokenScope {
    #[column("session_id")]
    session: SessionId,
    #[column("api_key_id")]
    api_key: ApiKeyId,
    ends_at: Timestamp,
}

#[derive(FromRow)]
#[row(from = "script_tokens JOIN api_keys ON api_keys.id = api_key_id JOIN sessions ON sessions.id = session_id
              JOIN accounts ON accounts.id = account_id")]
struct TokenRow {
    #[column(flatten)]
    scope: TokenScope,
    issued_at: Timestamp,
    rotate_tokens: bool,
    #[column("sessions.expires_at")]
    idles_at: Timestamp,
    sealed_successor: Option<Vec<u8>>,
    sealed_user_key: Vec<u8>,
    #[column("api_keys.name")]
    api_key_name: String,
    email: Email,
}

struct Stored {
    scope: TokenScope,
    rotates_at: Option<Timestamp>,
    idles_at: Timestamp,
    successor: Option<Token>,
    script: Script,
}

fn issue(change: &Change<'_>, scope: TokenScope, user_key: &SymmetricKey) -> Result<Token> {
    let token = Token::generate();
    let sealed = token.seal(change.core, SealedPart::UserKey, &user_key.to_bytes())?;
    change.execute(
        sql!(
            "INSERT INTO script_tokens (token_hash, session_id, api_key_id, sealed_user_key, issued_at, ends_at)
             VALUES ($1, $2, $3, $4, $5, $6)"
        ),
        params![token.hash(), scope.session, scope.api_key, sealed, change.now, scope.ends_at],
    )?;
    Ok(token)
}

/// Makes a script's session of the one that the pipeline has just opened. Its own tokens never leave the server.
pub(super) fn adopt_session(
    change: &Change<'_>,
    opened: &Tokens,
    api_key: ApiKeyId,
    user_key: &SymmetricKey,
) -> Result<Token> {
    let limits = change.core.config().automation;
    let expires_at = change.now + limits.idle_timeout.min(limits.max_age);
    let session = sessions::give_to_script(change, opened.refresh.as_ref(), expires_at)?;
    issue(change, TokenScope { session, api_key, ends_at: change.now + limits.max_age }, user_key)
}

fn load(core: &Core, db: &Reader, token: &Token, from: ClientAddress) -> Result<Stored> {
    let sql = select!(TokenRow, "WHERE token_hash = $1 AND ends_at > $2");
    let row = db.optional(sql, params![token.hash(), core.now()])?.ok_or(Error::SessionEnded)?;
    let TokenRow { scope, idles_at, api_key_name, email, .. } = row;
    let rotates_at = row.rotate_tokens.then_some(row.issued_at + ROTATE_AFTER);
    let script = Script {
        caller: Caller::of_session(core, db, scope.session, from)?,
        user_key: Arc::new(SymmetricKey::from_bytes(&token.open(core, SealedPart::UserKey, &row.sealed_user_key)?)?),
        session: scope.session,
        email,
        api_key_name,
    };
    let open = |sealed: Vec<u8>| {
        str::from_utf8(&token.open(core, SealedPart::Successor, &sealed)?).map_err(Fault::internal)?.parse()
    };
    Ok(Stored { scope, rotates_at, idles_at, successor: row.sealed_successor.map(open).transpose()?, script })
}

/// Restarts the idle timeout, and returns the token to use next.
fn renew(change: &Change<'_>, token: Token, from: ClientAddress) -> Result<Token> {
    // Read again under the account's lock, so that parallel calls are all given one successor.
    let Stored { scope, rotates_at, successor, script, .. } = load(change.core, change, &token, from)?;
    if let Some(successor) = successor {
        return Ok(successor);
    }
    let idles_at = scope.ends_at.min(change.now + change.core.config().automation.idle_timeout);
    sessions::set_expiry(change, scope.session, idles_at)?;
    if rotates_at.is_none_or(|at| at > change.now) {
        return Ok(token);
    }
    let successor = issue(change, scope, &script.user_key)?;
    let sealed = token.seal(change.core, SealedPart::Successor, successor.expose_secret().as_bytes())?;
    change.execute(
        sql!("UPDATE script_tokens SET sealed_successor = $2, ends_at = $3 WHERE token_hash = $1"),
        params![token.hash(), sealed, scope.ends_at.min(change.now + GRACE)],
    )?;
    Ok(successor)
}

pub(crate) fn delete_expired_tokens(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM script_tokens WHERE ends_at <= $1"), params![now]).map(drop)
}

impl Core {
    /// Checks a token. Also returns the one to use next, which is the same unless the API key rotates them.
    pub async fn authenticate_script(&self, token: Token, from: ClientAddress) -> Result<(Script, Token)> {
        let (core, presented) = (self.clone(), token.clone());
        let Stored { scope, rotates_at, idles_at, successor, script } =
            self.db().read(move |db| load(&core, db, &presented, from)).await?;
        let (now, idle_timeout) = (self.now(), self.config().automation.idle_timeout);
        // A busy script would otherwise write with every call.
        let is_worth_extending = scope.ends_at.min(now + idle_timeout).since(idles_at) >= idle_timeout / 100;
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
        self.change_as(&script.caller, move |change, _| sessions::delete(change, &[session].into())).await
    }
}
