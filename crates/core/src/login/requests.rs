//! Logging in with a device: a known device asks, and one that is logged in hands it the user key.

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};

use super::{Caller, ClientAddress, DeviceIdentifier, DeviceInfo, Guesser, Interactive, Trust};
use crate::Core;
use crate::accounts::{PublicKey, account_id_of};
use crate::budget::{Bucket, Payer, Size};
use crate::change::Change;
use crate::db::{Reader, Value, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId, LoginRequestId};
use crate::notices::{Event, Feed, Notice};
use crate::text::{Email, WrappedKey};
use crate::time::Timestamp;

const LIFETIME: Duration = Duration::from_mins(15);
const NOT_FOUND: Error = Error::NotFound("Login request");

pub struct NewLoginRequest {
    pub email: Email,
    pub device: DeviceIdentifier,
    pub public_key: PublicKey,
    /// Chosen by the device, which shows it again to read the answer and to log in.
    pub access_code: SecretString,
    /// Otherwise the device is logged in already, and only wants to unlock.
    pub logs_in: bool,
    pub from: ClientAddress,
}

pub struct LoginRequest {
    pub id: LoginRequestId,
    pub account: AccountId,
    pub device_id: DeviceId,
    pub device: DeviceInfo,
    pub address: String,
    pub public_key: PublicKey,
    pub created_at: Timestamp,
    pub answered_at: Option<Timestamp>,
    /// Present once it is approved.
    pub key: Option<WrappedKey>,
}

/// Newest first. `$1` is the time, and an expired request is as good as gone.
fn load_where(db: &Reader, condition: &str, params: &[Value<'_>]) -> Result<Vec<LoginRequest>> {
    let sql = format!(
        "SELECT request.id, request.account_id, device_id, identifier, name, kind, address, public_key,
                request.created_at, answered_at, wrapped_key
         FROM login_requests AS request JOIN devices ON devices.id = device_id
         WHERE expires_at > $1 AND {condition} ORDER BY request.created_at DESC"
    );
    db.all(&sql, params, |row| {
        Ok(LoginRequest {
            id: row.next()?,
            account: row.next()?,
            device_id: row.next()?,
            device: DeviceInfo { identifier: row.next()?, name: row.next()?, kind: row.next()? },
            address: row.next()?,
            public_key: row.next()?,
            created_at: row.next()?,
            answered_at: row.next()?,
            key: row.next()?,
        })
    })
}

fn find(db: &Reader, id: LoginRequestId, now: Timestamp) -> Result<LoginRequest> {
    load_where(db, "request.id = $2", params![now, id])?.pop().ok_or(NOT_FOUND)
}

fn hash_of(core: &Core, id: LoginRequestId, access_code: &SecretString) -> [u8; 32] {
    core.keys().access_codes.sign(&[id.as_bytes(), access_code.expose_secret().as_bytes()])
}

/// Whether a request lets this very device into this very account.
pub(super) fn is_approved(
    change: &Change<'_>,
    (id, code): (LoginRequestId, &SecretString),
    account: AccountId,
    device: &DeviceIdentifier,
) -> Result<bool> {
    let condition = "request.id = $2 AND code_hash = $3 AND request.account_id = $4 AND identifier = $5 AND logs_in";
    let found =
        load_where(change, condition, params![change.now, id, hash_of(change.core, id, code), account, device])?;
    Ok(found.iter().any(|request| request.key.is_some()))
}

pub(super) fn spend(change: &Change<'_>, id: LoginRequestId) -> Result<()> {
    change.execute("DELETE FROM login_requests WHERE id = $1", params![id]).map(drop)
}

/// A device that waits for its request to be approved.
pub struct Waiter {
    core: Core,
    feed: Feed,
    id: LoginRequestId,
}

impl Waiter {
    /// Returns when it is worth asking for the [`approval`](Self::approval) again. Cancelling the wait loses nothing.
    pub async fn stirred(&mut self) {
        while self.feed.next().await.is_some_and(|notice| notice.event != Event::LoginApproved { id: self.id }) {}
    }

    /// Fails once the request has expired or been withdrawn.
    pub async fn approval(&self) -> Result<Option<Notice>> {
        let (id, at) = (self.id, self.core.now());
        let LoginRequest { account, key, .. } = self.core.db().look_up(move |db| find(db, id, at)).await?;
        Ok(key.map(|_| Notice { account, event: Event::LoginApproved { id }, at, device: None }))
    }
}

impl Core {
    /// Replaces any earlier request by the same device. An unknown address is refused as an unknown device is.
    pub async fn request_login(&self, new: NewLoginRequest) -> Result<LoginRequest> {
        const UNKNOWN: Error = Error::Refused("Only a device that has logged in to this account before can ask.");
        if !(16..=100).contains(&new.access_code.expose_secret().len()) {
            return Err(Error::invalid("accessCode", "must be 16 to 100 characters long"));
        }
        let attempt = self.begin_attempt(Guesser::Stranger(new.from)).await?;
        let email = new.email.clone();
        let account = self.db().look_up(move |db| account_id_of(db, &email)).await?.ok_or(UNKNOWN)?;
        self.change_for(Payer::Target(account.to_string()), Size::Small, move |change| {
            let id = LoginRequestId::generate();
            change.lock_account(account)?;
            let sql = "SELECT devices.id FROM devices JOIN accounts ON accounts.id = account_id
                       WHERE account_id = $1 AND identifier = $2 AND trust >= $3 AND NOT disabled";
            let device: DeviceId =
                change.value(sql, params![account, new.device, Trust::Interactive])?.ok_or(UNKNOWN)?;
            attempt.succeed(change)?;
            Bucket::LoginRequests(device).charge(change)?;

            change.execute("DELETE FROM login_requests WHERE device_id = $1", params![device])?;
            let (code_hash, expires_at) = (hash_of(change.core, id, &new.access_code), change.now + LIFETIME);
            change.execute(
                "INSERT INTO login_requests
                     (id, account_id, device_id, address, public_key, code_hash, logs_in, created_at, expires_at)
                 VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
                params![
                    id,
                    account,
                    device,
                    new.from.to_string(),
                    new.public_key,
                    code_hash,
                    new.logs_in,
                    change.now,
                    expires_at
                ],
            )?;
            change.announce(account, Event::LoginRequested { id });
            find(change, id, change.now)
        })
        .await
    }

    pub async fn login_requests(&self, caller: &Caller) -> Result<Vec<LoginRequest>> {
        let (account, now) = (caller.account(), self.now());
        let mut requests =
            self.look_up_as(caller, move |db| load_where(db, "request.account_id = $2", params![now, account])).await?;
        for request in &mut requests {
            request.device.hide_from(caller, request.device_id);
        }
        Ok(requests)
    }

    pub async fn login_request(&self, caller: &Caller, id: LoginRequestId) -> Result<LoginRequest> {
        self.login_requests(caller).await?.into_iter().find(|request| request.id == id).ok_or(NOT_FOUND)
    }

    /// `key` approves, and `None` denies. There is one answer.
    pub async fn answer_login_request(
        &self,
        caller: &Interactive,
        id: LoginRequestId,
        key: Option<WrappedKey>,
    ) -> Result<LoginRequest> {
        self.change_as(caller, move |change, caller| {
            let request = Some(find(change, id, change.now)?).filter(|it| it.account == caller.account());
            let request = request.ok_or(NOT_FOUND)?;
            if request.answered_at.is_some() {
                return Err(Error::Refused("This request has been answered already."));
            }
            if key.is_some() && request.device.identifier.as_str() == caller.device_identifier() {
                return Err(Error::Refused("A device cannot approve its own request."));
            }
            let sql = "UPDATE login_requests SET answered_at = $2, wrapped_key = $3 WHERE id = $1";
            change.execute(sql, params![id, change.now, key])?;
            if key.is_some() {
                change.announce(request.account, Event::LoginApproved { id });
            }
            find(change, id, change.now)
        })
        .await
    }

    /// For the device that asked.
    pub async fn login_answer(
        &self,
        id: LoginRequestId,
        code: SecretString,
        from: ClientAddress,
    ) -> Result<LoginRequest> {
        let attempt = self.begin_attempt(Guesser::Stranger(from)).await?;
        self.change(move |change| {
            let hash = hash_of(change.core, id, &code);
            let request = load_where(change, "request.id = $2 AND code_hash = $3", params![change.now, id, hash])?
                .pop()
                .ok_or(NOT_FOUND)?;
            attempt.succeed(change).map(|()| request)
        })
        .await
    }

    /// A waiter learns only that there is an answer, so the request's id is all that it must show.
    pub async fn wait_for_approval(&self, id: LoginRequestId) -> Result<Waiter> {
        let now = self.now();
        let account = self.db().look_up(move |db| find(db, id, now)).await?.account;
        Ok(Waiter { core: self.clone(), feed: Feed::for_stranger(self, account)?, id })
    }
}
