//! Passkeys, which log in by themselves and, through the PRF extension, can unlock the vault too.

use std::collections::BTreeMap;

use data_encoding::BASE64URL_NOPAD;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use strongroom_crypto::sha256;
use strongroom_db::{FromRow, params, select, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::{Entity, Error, Limit, Result, missing_from_rotation};
use crate::base::ids::{AccountId, PasskeyId, SessionId};
use crate::base::key_material::PrivateKey;
use crate::base::text::{Encrypted, WrappedKey};
use crate::base::time::Timestamp;
use crate::identity::accounts::Account;
use crate::identity::caller::Caller;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::keys::Sealed;
use crate::runtime::messages::Letter;
use crate::runtime::notices::Event;
use crate::subjects::webauthn::{
    self, Assertion, Attestation, CreationOptions, Credential, KeyName, RelyingParty, RequestOptions, Role,
};

const MAX_PASSKEYS: usize = 20;

#[derive(FromRow)]
#[row(from = "passkeys")]
pub struct Passkey {
    pub id: PasskeyId,
    pub name: KeyName,
    pub supports_prf: bool,
    #[column(flatten, via = UnlockColumns)]
    pub unlock: Option<UnlockKeys>,
    pub created_at: Timestamp,
    credential: Credential,
}

/// An RSA pair of the passkey's own, which lets a rotation wrap a new user key for it without a touch.
pub struct UnlockKeys {
    /// Under the passkey's PRF output.
    pub private_key: PrivateKey,
    pub rotating: RotatingKeys,
}

pub struct RotatingKeys {
    /// Under the pair's public key.
    pub user_key: WrappedKey,
    /// Under the user key.
    pub public_key: Encrypted<2_000>,
}

#[derive(FromRow)]
struct UnlockColumns {
    private_key: Option<PrivateKey>,
    user_key: Option<WrappedKey>,
    public_key: Option<Encrypted<2_000>>,
}

impl From<UnlockColumns> for Option<UnlockKeys> {
    fn from(columns: UnlockColumns) -> Self {
        let rotating = RotatingKeys { user_key: columns.user_key?, public_key: columns.public_key? };
        Some(UnlockKeys { private_key: columns.private_key?, rotating })
    }
}

pub struct NewPasskey {
    pub name: KeyName,
    pub attestation: Attestation,
    pub supports_prf: bool,
    pub unlock: Option<UnlockKeys>,
}

/// What a browser is to be asked, and the token to send back with its answer.
pub struct Ceremony<Options> {
    pub options: Options,
    pub token: String,
}

impl Passkey {
    pub fn credential_id(&self) -> String {
        self.credential.id()
    }

    pub fn transports(&self) -> Vec<String> {
        self.credential.transports()
    }
}

pub(crate) fn load_passkeys(db: &Reader, account: AccountId) -> Result<Vec<Passkey>> {
    db.all(select!(Passkey, "WHERE account_id = $1 ORDER BY created_at"), params![account])
}

/// A token opens only for the purpose that it was sealed for. Those of an account end with the session that asked.
#[derive(Clone, Copy)]
enum Purpose {
    LogIn,
    Add(SessionId),
    SetUpUnlock(SessionId),
}

#[derive(Serialize, Deserialize)]
struct Pending<State> {
    expires_at: Timestamp,
    state: State,
}

impl Purpose {
    fn name(self) -> String {
        match self {
            Self::LogIn => "logging in".to_owned(),
            Self::Add(session) => format!("adding in {session}"),
            Self::SetUpUnlock(session) => format!("setting up unlock in {session}"),
        }
    }

    fn begin<Options>(self, core: &Core, (options, state): (Options, impl Serialize)) -> Result<Ceremony<Options>> {
        let pending = serde_json::to_vec(&Pending { expires_at: core.now() + webauthn::CHALLENGE_LIFETIME, state })?;
        let token = BASE64URL_NOPAD.encode(&core.keys().seal(Sealed::PasskeyChallenge(&self.name()), &pending)?);
        Ok(Ceremony { options, token })
    }

    /// `None` for a token that is forged, expired or spent.
    fn spend<State: DeserializeOwned>(self, change: &Change<'_>, token: &str) -> Result<Option<State>> {
        let Ok(sealed) = BASE64URL_NOPAD.decode(token.as_bytes()) else { return Ok(None) };
        let opened = change.core.keys().open(Sealed::PasskeyChallenge(&self.name()), &sealed).ok();
        let pending = opened.and_then(|json| serde_json::from_slice::<Pending<State>>(&json).ok());
        let Some(Pending { expires_at, state }) = pending.filter(|it| it.expires_at > change.now) else {
            return Ok(None);
        };
        // The record outlasts the token, for nodes whose clocks differ.
        let sql = sql!("INSERT INTO spent_challenges (token_hash, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING");
        let is_first = change.execute(sql, params![sha256(&sealed), expires_at + webauthn::CHALLENGE_LIFETIME])? == 1;
        Ok(is_first.then_some(state))
    }

    /// The passkey that made a good assertion.
    fn verify(
        self,
        change: &Change<'_>,
        account: AccountId,
        token: &str,
        assertion: &Assertion,
    ) -> Result<Option<Passkey>> {
        let passkey = load_passkeys(change, account)?.into_iter().find(|passkey| passkey.credential.made(assertion));
        let Some((mut passkey, state)) = passkey.zip(self.spend(change, token)?) else { return Ok(None) };
        if !RelyingParty::of(change.core)?.verify(assertion, &state, &mut passkey.credential) {
            return Ok(None);
        }
        let sql = sql!("UPDATE passkeys SET credential = $2 WHERE id = $1");
        change.execute(sql, params![passkey.id, passkey.credential.to_json()?]).map(|_| Some(passkey))
    }
}

/// The account that an assertion claims to be for.
pub(crate) fn claimed_account(assertion: &Assertion) -> Option<AccountId> {
    Some(AccountId::from_bytes(assertion.user_handle.as_deref()?.try_into().ok()?))
}

pub(crate) fn spend(change: &Change<'_>, account: AccountId, token: &str, assertion: &Assertion) -> Result<Passkey> {
    Purpose::LogIn.verify(change, account, token, assertion)?.ok_or(Error::WrongCredentials)
}

fn store_rotating(change: &Change<'_>, id: PasskeyId, keys: &RotatingKeys) -> Result<()> {
    let sql = sql!("UPDATE passkeys SET user_key = $2, public_key = $3 WHERE id = $1");
    change.execute(sql, params![id, keys.user_key, keys.public_key]).map(drop)
}

fn store_unlock(change: &Change<'_>, account: AccountId, id: PasskeyId, keys: &UnlockKeys) -> Result<()> {
    let sql = sql!("UPDATE passkeys SET supports_prf = TRUE, private_key = $2 WHERE id = $1");
    change.execute(sql, params![id, keys.private_key])?;
    change.announce(account, Event::Settings);
    store_rotating(change, id, &keys.rotating)
}

pub(crate) fn rotate_passkeys(
    change: &Change<'_>,
    account: AccountId,
    new: &BTreeMap<PasskeyId, RotatingKeys>,
) -> Result<()> {
    for Passkey { id, .. } in load_passkeys(change, account)?.into_iter().filter(|passkey| passkey.unlock.is_some()) {
        store_rotating(change, id, new.get(&id).ok_or_else(|| missing_from_rotation("passkey", id))?)?;
    }
    Ok(())
}

pub(crate) fn delete(change: &Change<'_>, account: AccountId, id: PasskeyId) -> Result<()> {
    change.update(Entity::Passkey, sql!("DELETE FROM passkeys WHERE account_id = $1 AND id = $2"), params![account, id])
}

/// Those that were added since then. Says whether there were any.
pub(crate) fn delete_since(db: &Writer, account: AccountId, since: Timestamp) -> Result<bool> {
    Ok(db.execute(sql!("DELETE FROM passkeys WHERE account_id = $1 AND created_at >= $2"), params![account, since])?
        > 0)
}

pub(crate) fn forget_old_challenges(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM spent_challenges WHERE expires_at <= $1"), params![now]).map(drop)
}

impl Core {
    /// Stores nothing, since anyone may ask.
    pub fn begin_passkey_login(&self) -> Result<Ceremony<RequestOptions>> {
        Purpose::LogIn.begin(self, RelyingParty::of(self)?.challenge(Role::Passkey, Vec::new())?)
    }

    pub async fn passkeys(&self, caller: &Caller) -> Result<Vec<Passkey>> {
        let account = caller.account();
        self.look_up_as(caller, move |db| load_passkeys(db, account)).await
    }

    pub async fn begin_passkey(&self, confirmed: &FullyConfirmed) -> Result<Ceremony<CreationOptions>> {
        let id = confirmed.account();
        let (account, passkeys) =
            self.read_as(confirmed, move |db| Ok((Account::load(db, id)?, load_passkeys(db, id)?))).await?;
        let existing: Vec<_> = passkeys.into_iter().map(|passkey| passkey.credential).collect();
        Purpose::Add(confirmed.session())
            .begin(self, RelyingParty::of(self)?.invite(Role::Passkey, &account, &existing)?)
    }

    /// The token stands for the proof that [`begin_passkey`](Self::begin_passkey) took.
    pub async fn add_passkey(&self, caller: &Caller, token: String, new: NewPasskey) -> Result<Passkey> {
        self.change_as(caller, move |change, caller| {
            let (account, id) = (Account::load(change, caller.account())?, PasskeyId::generate());
            let state = Purpose::Add(caller.session()).spend(change, &token)?.ok_or(webauthn::EXPIRED)?;
            let credential = RelyingParty::of(change.core)?.register(new.attestation, &state)?;
            if load_passkeys(change, account.id)?.len() >= MAX_PASSKEYS {
                return Err(Error::OverLimit(Limit::Passkeys(MAX_PASSKEYS)));
            }
            change.execute(
                sql!(
                    "INSERT INTO passkeys (id, account_id, name, credential, supports_prf, created_at)
                     VALUES ($1, $2, $3, $4, $5, $6)"
                ),
                params![id, account.id, new.name, credential.to_json()?, new.supports_prf, change.now],
            )?;
            new.unlock.iter().try_for_each(|keys| store_unlock(change, account.id, id, keys))?;
            change.mail(&account.email, Letter::PasskeyAdded { name: new.name })?;
            load_passkeys(change, account.id)?
                .into_iter()
                .find(|it| it.id == id)
                .ok_or(Error::NotFound(Entity::Passkey))
        })
        .await
    }

    pub fn begin_passkey_unlock(&self, confirmed: &FullyConfirmed) -> Result<Ceremony<RequestOptions>> {
        Purpose::SetUpUnlock(confirmed.session())
            .begin(self, RelyingParty::of(self)?.challenge(Role::Passkey, Vec::new())?)
    }

    /// Lets the passkey that made the assertion unlock the vault.
    pub async fn set_passkey_unlock(
        &self,
        caller: &Caller,
        token: String,
        assertion: Assertion,
        keys: UnlockKeys,
    ) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let passkey =
                Purpose::SetUpUnlock(caller.session()).verify(change, caller.account(), &token, &assertion)?;
            let problem = "is not a fresh answer from one of this account's passkeys";
            let passkey = passkey.ok_or_else(|| Error::invalid("deviceResponse", problem))?;
            store_unlock(change, caller.account(), passkey.id, &keys)
        })
        .await
    }
}
