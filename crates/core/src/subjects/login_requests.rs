//! Logging in with a device: a known device asks, and one that is logged in hands it the user key.

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{FromRow, params, select, sql};

use crate::base::address::ClientAddress;
use crate::base::db::{Reader, Writer};
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{AccountId, DeviceId, LoginRequestId};
use crate::base::key_material::PublicKey;
use crate::base::login_method::Trust;
use crate::base::text::{DeviceIdentifier, Email, WrappedKey};
use crate::base::time::Timestamp;
use crate::identity::accounts::account_id_of;
use crate::identity::caller::Caller;
use crate::identity::proofs::Interactive;
use crate::identity::throttle::Guesser;
use crate::runtime::budget::{Payer, Size};
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;
use crate::runtime::notices::{Event, MAX_LISTENERS_PER_ACCOUNT, Notice, NoticeReceiver};
use crate::subjects::devices::DeviceInfo;

const LIFETIME: Duration = Duration::from_mins(15);
const NOT_FOUND: Error = Error::NotFound(Entity::LoginRequest);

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

#[derive(FromRow)]
#[row(from = "login_requests AS request JOIN devices ON devices.id = device_id")]
pub struct LoginRequest {
    #[column("request.id")]
    pub id: LoginRequestId,
    #[column("request.account_id")]
    pub account: AccountId,
    pub device_id: DeviceId,
    #[column(flatten)]
    pub device: DeviceInfo,
    pub address: String,
    pub public_key: PublicKey,
    #[column("request.created_at")]
    pub created_at: Timestamp,
    pub answered_at: Option<Timestamp>,
    /// Present once it is approved.
    #[column("wrapped_key")]
    pub key: Option<WrappedKey>,
}

/// A condition on requests, given the time as `$1`. An expired one is as good as gone.
const IS_OPEN: &str = "expires_at > $1";

fn find(db: &Reader, id: LoginRequestId, now: Timestamp) -> Result<LoginRequest> {
    db.optional(select!(LoginRequest, "WHERE {IS_OPEN} AND request.id = $2"), params![now, id])?.ok_or(NOT_FOUND)
}

fn hash_of(core: &Core, id: LoginRequestId, access_code: &SecretString) -> [u8; 32] {
    core.keys().access_codes.sign(&[id.as_bytes(), access_code.expose_secret().as_bytes()])
}

/// Whether a request lets this very device into this very account.
pub(crate) fn is_approved(
    change: &Change<'_>,
    (id, code): (LoginRequestId, &SecretString),
    account: AccountId,
    device: &DeviceIdentifier,
) -> Result<bool> {
    let sql = select!(
        LoginRequest,
        "WHERE {IS_OPEN} AND request.id = $2 AND code_hash = $3 AND request.account_id = $4 AND identifier = $5
         AND logs_in"
    );
    let found = change.optional(sql, params![change.now, id, hash_of(change.core, id, code), account, device])?;
    Ok(found.is_some_and(|request| request.key.is_some()))
}

pub(crate) fn spend(change: &Change<'_>, id: LoginRequestId) -> Result<()> {
    change.execute(sql!("DELETE FROM login_requests WHERE id = $1"), params![id]).map(drop)
}

pub(crate) fn delete_all(db: &Writer, account: AccountId) -> Result<()> {
    db.execute(sql!("DELETE FROM login_requests WHERE account_id = $1"), params![account]).map(drop)
}

pub(crate) fn delete_approved(db: &Writer, account: AccountId) -> Result<()> {
    db.execute(sql!("DELETE FROM login_requests WHERE account_id = $1 AND wrapped_key IS NOT NULL"), params![account])
        .map(drop)
}

pub(crate) fn delete_expired(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM login_requests WHERE expires_at <= $1"), params![now]).map(drop)
}

/// A device that waits for its request to be approved.
pub struct ApprovalWatch {
    core: Core,
    receiver: NoticeReceiver,
    id: LoginRequestId,
}

impl ApprovalWatch {
    /// Returns when it is worth asking for the [`approval`](Self::approval) again. Cancelling the wait loses nothing.
    pub async fn changed(&mut self) {
        while self.receiver.next().await.is_some_and(|notice| notice.event != Event::LoginApproved { id: self.id }) {}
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
        const UNKNOWN: Error = Error::Refused(Refusal::UnknownDevice);
        if !(16..=100).contains(&new.access_code.expose_secret().len()) {
            return Err(Error::invalid("accessCode", "must be 16 to 100 characters long"));
        }
        let attempt = self.begin_attempt(Guesser::Stranger(new.from)).await?;
        let email = new.email.clone();
        let account = self.db().look_up(move |db| account_id_of(db, &email)).await?.ok_or(UNKNOWN)?;
        self.change_for(Payer::Target(account.to_string()), Size::Small, move |change| {
            let id = LoginRequestId::generate();
            change.lock_account(account)?;
            let sql = sql!(
                "SELECT devices.id FROM devices JOIN accounts ON accounts.id = account_id
                 WHERE account_id = $1 AND identifier = $2 AND trust >= $3 AND NOT disabled"
            );
            let device: DeviceId =
                change.value(sql, params![account, new.device, Trust::Interactive])?.ok_or(UNKNOWN)?;
            attempt.succeed(change)?;
            RateLimit::LoginRequests(device).charge(change)?;

            change.execute(sql!("DELETE FROM login_requests WHERE device_id = $1"), params![device])?;
            let (code_hash, expires_at) = (hash_of(change.core, id, &new.access_code), change.now + LIFETIME);
            change.execute(
                sql!(
                    "INSERT INTO login_requests
                         (id, account_id, device_id, address, public_key, code_hash, logs_in, created_at, expires_at)
                     VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)"
                ),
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
        let sql = select!(LoginRequest, "WHERE {IS_OPEN} AND request.account_id = $2 ORDER BY request.created_at DESC");
        let mut requests = self.look_up_as(caller, move |db| db.all(sql, params![now, account])).await?;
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
                return Err(Error::Refused(Refusal::LoginRequestAnswered));
            }
            if key.is_some() && request.device.identifier.as_str() == caller.device_identifier() {
                return Err(Error::Refused(Refusal::OwnLoginRequest));
            }
            let sql = sql!("UPDATE login_requests SET answered_at = $2, wrapped_key = $3 WHERE id = $1");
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
            let sql = select!(LoginRequest, "WHERE {IS_OPEN} AND request.id = $2 AND code_hash = $3");
            let request = change.optional(sql, params![change.now, id, hash])?.ok_or(NOT_FOUND)?;
            attempt.succeed(change).map(|()| request)
        })
        .await
    }

    /// Whoever waits learns only that there is an answer, so the request's id is all that it must show.
    pub async fn wait_for_approval(&self, id: LoginRequestId) -> Result<ApprovalWatch> {
        let now = self.now();
        let account = self.db().look_up(move |db| find(db, id, now)).await?.account;
        // Someone with no session must not be able to take every place.
        let limit = self.config().rate_limits.then_some(MAX_LISTENERS_PER_ACCOUNT / 2);
        Ok(ApprovalWatch { core: self.clone(), receiver: self.0.notices.subscribe(account, limit)?, id })
    }
}
