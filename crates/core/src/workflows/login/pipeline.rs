//! Every login takes the same steps: throttle, first proof, account state, second step, tokens.

use secrecy::SecretString;
use strongroom_db::{FromRow, Query, params, select};

use super::new_device;
use super::record::{self, Failure};
use super::second_step::{self, SecondProof, Verdict};
use super::session::{self, Tokens};
use crate::base::address::{ClientAddress, Origin};
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{AccountId, LoginRequestId, Stamp};
use crate::base::login_method::{LoginMethod, Trust};
use crate::base::secrets::{LoginHash, RandomToken};
use crate::base::text::Email;
use crate::identity::accounts::{self, Account, api_key_matches};
use crate::identity::hashing::StoredPassword;
use crate::identity::sessions::ClientId;
use crate::identity::throttle::{Charge, Guesser};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::devices::{self, DeviceInfo};
use crate::subjects::login_requests;
use crate::subjects::organizations::{PasswordRules, password_rules_for};
use crate::subjects::passkeys::{self, Passkey};
use crate::subjects::second_factors::{Challenge, Validated};
use crate::subjects::webauthn::Assertion;

pub enum FirstProof {
    Password {
        email: Email,
        login_hash: LoginHash,
    },
    /// Another device has approved this one's request.
    Approval {
        email: Email,
        request: LoginRequestId,
        access_code: SecretString,
    },
    Passkey {
        token: String,
        assertion: Assertion,
    },
    ApiKey {
        account: AccountId,
        secret: SecretString,
    },
}

impl FirstProof {
    pub(super) fn method(&self) -> LoginMethod {
        match self {
            Self::Password { .. } => LoginMethod::Password,
            Self::Approval { .. } => LoginMethod::Approval,
            Self::Passkey { .. } => LoginMethod::Passkey,
            Self::ApiKey { .. } => LoginMethod::ApiKey,
        }
    }

    /// The one table of which proofs stand alone.
    fn needs_second_step(&self) -> bool {
        match self {
            Self::Password { .. } | Self::Approval { .. } => true,
            // A passkey is both a thing held and a user verified. An API key is for scripts, which have no second
            // factor to give, and it never unlocks a vault.
            Self::Passkey { .. } | Self::ApiKey { .. } => false,
        }
    }

    /// The query for the account that it names, and the name.
    fn claim(&self) -> (&'static Query<Claimed>, String) {
        let (by_email, by_id) = (select!(Claimed, "WHERE email = $1"), select!(Claimed, "WHERE id = $1"));
        match self {
            Self::Password { email, .. } | Self::Approval { email, .. } => (by_email, email.to_string()),
            Self::ApiKey { account, .. } => (by_id, account.to_string()),
            Self::Passkey { assertion, .. } => {
                (by_id, passkeys::claimed_account(assertion).map(|id| id.to_string()).unwrap_or_default())
            }
        }
    }
}

pub struct Login {
    pub first: FirstProof,
    pub second: Option<SecondProof>,
    /// Spare this device the second factor next time.
    pub remember: bool,
    pub new_device_code: Option<SecretString>,
    pub device: DeviceInfo,
    pub client: ClientId,
    pub limitations: Limitations,
    pub from: ClientAddress,
}

/// What an older client cannot do.
#[derive(Clone, Copy, Default)]
pub struct Limitations {
    /// It does not ask for the code of its second step to be mailed.
    pub waits_for_mailed_code: bool,
    pub lacks_version_2_keys: bool,
}

pub struct LoggedIn {
    pub account: Account,
    pub tokens: Tokens,
    pub password_rules: PasswordRules,
    pub remember_token: Option<RandomToken>,
    /// The passkey that was the first proof.
    pub passkey: Option<Passkey>,
}

pub struct SecondStep {
    /// The ways to give a second factor.
    pub challenges: Vec<Challenge>,
    /// Apps judge the password now, since they no longer hold it when the second factor is given.
    pub password_rules: PasswordRules,
    pub email: Email,
}

/// What a right first proof leads to.
pub enum LoginOutcome {
    LoggedIn(Box<LoggedIn>),
    SecondFactorRequired(SecondStep),
    /// The device is new, and a code has been mailed.
    DeviceCodeRequired,
}

/// The account that a login names, before anything is proved.
#[derive(FromRow)]
#[row(from = "accounts")]
struct Claimed {
    id: AccountId,
    email: Email,
    stamp: Stamp,
    #[column("password_hash")]
    password: StoredPassword,
    /// Our own hash of a password that has proved right against an inherited one.
    #[column(skip)]
    better_hash: Option<StoredPassword>,
    /// `None` for a device that has never logged in to it.
    #[column("(SELECT trust FROM devices WHERE account_id = accounts.id AND identifier = $2)")]
    device: Option<Trust>,
}

/// A login that is past its first proof and the account's state.
struct Admitted<'a> {
    login: &'a Login,
    account: Account,
    passkey: Option<Passkey>,
    validated: Validated,
}

impl Core {
    pub async fn log_in(&self, login: Login) -> Result<LoginOutcome> {
        self.run_login(login, complete).await
    }

    /// A login that cannot do without a second factor. `then` adds to it, or refuses it, in the same transaction.
    pub(crate) async fn log_in_with_two_factors<T: Send + 'static>(
        &self,
        login: Login,
        then: impl FnOnce(&Change<'_>, LoggedIn) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.run_login(login, move |change, admitted| {
            if !admitted.account.has_second_factor {
                return Err(Error::Refused(Refusal::SecondFactorMissing));
            }
            match complete(change, admitted)? {
                LoginOutcome::LoggedIn(logged_in) => then(change, *logged_in),
                _ => Err(Error::Refused(Refusal::NoSuchSecondFactor)),
            }
        })
        .await
    }

    /// Does something short of logging in, for someone who can give a first proof.
    pub(super) async fn after_first_proof(
        &self,
        login: Login,
        work: fn(&Change<'_>, &Account, &Login) -> Result<()>,
    ) -> Result<()> {
        self.run_login(login, move |change, admitted| work(change, &admitted.account, admitted.login)).await
    }

    async fn run_login<T: Send + 'static>(
        &self,
        login: Login,
        finish: impl FnOnce(&Change<'_>, Admitted<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let claimed = self.find_claimed(&login).await?;
        let failure = Failure { account: claimed.as_ref().map(|it| (it.id, it.email.clone())), origin: login.origin() };
        let outcome = self.try_login(login, claimed, finish).await;
        if let Err(error) = &outcome {
            failure.report(self, error).await;
        }
        outcome
    }

    async fn try_login<T: Send + 'static>(
        &self,
        login: Login,
        claimed: Option<Claimed>,
        finish: impl FnOnce(&Change<'_>, Admitted<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (hasher, guess) = self.begin_attempt(login.guesser(claimed.as_ref())).await?.into_parts();
        // Other proofs are checked in the transaction, where nothing can withdraw them in between.
        if let FirstProof::Password { login_hash, .. } = &login.first
            && !hasher.verify(claimed.as_ref().map(|claimed| &claimed.password), login_hash).await?
        {
            return Err(Error::WrongCredentials);
        }
        let (mut login, mut claimed) = (login, claimed.ok_or(Error::WrongCredentials)?);
        if let FirstProof::Password { login_hash, .. } = &login.first
            && claimed.password.is_inherited()
        {
            claimed.better_hash = Some(hasher.hash(login_hash).await?);
        }

        let (_hasher, validated) = match self.otp_to_validate(claimed.id, login.second.as_ref()).await? {
            Some(otp) if login.first.needs_second_step() => {
                // A slow validation server must not hold up other logins, nor be asked on a stranger's word.
                drop(hasher);
                if !matches!(login.first, FirstProof::Password { .. }) {
                    let account = claimed.id;
                    login = self.change(move |change| prove(change, &login, account).map(|_| login)).await?;
                }
                (None, Some(self.validate_otp(&otp).await?))
            }
            _ => (Some(hasher), None),
        };
        self.change(move |change| finish(change, admit(change, &login, &claimed, &guess, validated)?)).await
    }

    async fn find_claimed(&self, login: &Login) -> Result<Option<Claimed>> {
        let ((sql, name), device) = (login.first.claim(), login.device.identifier.clone());
        self.db().look_up(move |db| db.optional(sql, params![name, device])).await
    }
}

impl Login {
    /// With a first proof alone.
    pub fn new(first: FirstProof, device: DeviceInfo, client: ClientId, from: ClientAddress) -> Self {
        let limitations = Limitations::default();
        Self { first, second: None, remember: false, new_device_code: None, device, client, limitations, from }
    }

    pub(super) fn origin(&self) -> Origin {
        Origin { address: self.from, device_kind: self.device.kind }
    }

    /// A device that has logged in before has an allowance of its own, which nobody can spend without knowing its
    /// identifier. It must have earned that with a proof as strong, or any credential could mint guesses at a better
    /// one.
    fn guesser(&self, claimed: Option<&Claimed>) -> Guesser {
        let device = self.device.identifier.to_string();
        match claimed.filter(|claimed| claimed.device >= Some(self.first.method().trust())) {
            Some(claimed) if self.first.needs_second_step() => Guesser::KnownDevice(claimed.id, device),
            Some(claimed) => Guesser::KnownKeyHolder(claimed.id, device),
            None => Guesser::OfName(self.from, self.first.claim().1),
        }
    }
}

/// Checks a first proof, but for a password, which has been checked already.
fn prove(change: &Change<'_>, login: &Login, account: AccountId) -> Result<Option<Passkey>> {
    let is_right = match &login.first {
        FirstProof::Password { .. } => true,
        FirstProof::Approval { request, access_code, .. } => {
            login_requests::is_approved(change, (*request, access_code), account, &login.device.identifier)?
        }
        FirstProof::Passkey { token, assertion } => {
            return passkeys::spend(change, account, token, assertion).map(Some);
        }
        FirstProof::ApiKey { secret, .. } => api_key_matches(change.core, change, account, secret)?,
    };
    if is_right { Ok(None) } else { Err(Error::WrongCredentials) }
}

/// The refund is part of the transaction, so any later refusal takes it back.
fn admit<'a>(
    change: &Change<'_>,
    login: &'a Login,
    claimed: &Claimed,
    guess: &Charge,
    validated: Validated,
) -> Result<Admitted<'a>> {
    // The password may have changed while it was being checked.
    if change.lock_account(claimed.id)? != Some(claimed.stamp) {
        return Err(Error::WrongCredentials);
    }
    let (passkey, account) = (prove(change, login, claimed.id)?, Account::load(change, claimed.id)?);
    if account.disabled {
        return Err(Error::Refused(Refusal::AccountDisabled));
    }
    if account.signed_keys.is_some() && login.limitations.lacks_version_2_keys {
        return Err(Error::Refused(Refusal::AppTooOld));
    }
    guess.refund(change)?;
    if let Some(hash) = &claimed.better_hash {
        accounts::upgrade_password_hash(change, claimed.id, &claimed.password, hash)?;
    }
    Ok(Admitted { login, account, passkey, validated })
}

fn complete(change: &Change<'_>, admitted: Admitted<'_>) -> Result<LoginOutcome> {
    let Admitted { login, account, passkey, validated } = admitted;
    let mut may_remember = false;
    if login.first.needs_second_step() {
        match second_step::judge(change, account.id, login, validated)? {
            Verdict::Challenge(challenges) => {
                let (password_rules, email) = (password_rules_for(change, account.id)?, account.email);
                return Ok(LoginOutcome::SecondFactorRequired(SecondStep { challenges, password_rules, email }));
            }
            Verdict::Proved => may_remember = true,
            Verdict::NotNeeded if new_device::admits(change, &account, login)? => {}
            Verdict::NotNeeded => return Ok(LoginOutcome::DeviceCodeRequired),
        }
    }
    if let FirstProof::Approval { request, .. } = login.first {
        login_requests::spend(change, request)?;
    }

    let device = devices::record_login(change, &account, &login.device, login.first.method(), login.from)?;
    let remember_token = (login.remember && may_remember).then(|| devices::remember(change, device)).transpose()?;
    record::success(change, &account, login)?;
    let tokens = session::open(change, &account, device, login)?;
    let password_rules = password_rules_for(change, account.id)?;
    Ok(LoginOutcome::LoggedIn(Box::new(LoggedIn { account, tokens, password_rules, remember_token, passkey })))
}
