//! Turns Vaultwarden's admin token into a session, and a session into an [`Operator`].

use std::str::FromStr;
use std::sync::OnceLock;

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{Argon2Hash, Argon2HashError, secrets_equal, sha256};

use super::Operator;
use crate::base::address::ClientAddress;
use crate::base::error::{Error, Result};
use crate::identity::throttle::Guesser;
use crate::identity::tokens::{ScopedToken, TokenPurpose};
use crate::runtime::audit::AuditRecord;
use crate::runtime::budget::Payer;
use crate::runtime::handle::Core;
use crate::subjects::invitees;

const ACTOR: &str = "Vaultwarden admin token";
const SHORTEST_SAFE_LENGTH: usize = 16;

/// The setting: the token itself, or a hash of it.
pub struct AdminToken {
    /// Every session is bound to it.
    text: SecretString,
    hash: Option<Argon2Hash>,
    /// The digest of the token, once one has matched the hash. From then on no login waits behind a stranger's guesses.
    proven: OnceLock<[u8; 32]>,
}

impl FromStr for AdminToken {
    type Err = Argon2HashError;

    fn from_str(text: &str) -> Result<Self, Argon2HashError> {
        // A shell that expands a hash's dollar signs leaves little but its costs, which anyone could guess.
        let is_meant_as_hash = text.contains("$argon2") || (text.contains(",t=") && text.contains(",p="));
        Ok(Self {
            text: text.into(),
            hash: is_meant_as_hash.then(|| text.parse()).transpose()?,
            proven: OnceLock::new(),
        })
    }
}

impl AdminToken {
    pub fn is_easily_guessed(&self) -> bool {
        self.hash.is_none() && self.text.expose_secret().len() < SHORTEST_SAFE_LENGTH
    }

    /// What one login takes of the memory for deriving keys.
    pub fn memory_mib(&self) -> u32 {
        self.hash.as_ref().map_or(0, Argon2Hash::memory_mib)
    }
}

impl Operator {
    fn with_admin_token(from: ClientAddress) -> Self {
        Self { name: ACTOR.to_owned(), address: Some(from), account: None, lacks_recent_password: false }
    }
}

impl Core {
    /// The session is stored nowhere, so it holds on every node and across restarts.
    pub async fn begin_admin_session(
        &self,
        token: &AdminToken,
        given: SecretString,
        from: ClientAddress,
    ) -> Result<ScopedToken> {
        if let Err(error) = self.try_admin_token(token, given, from).await {
            self.report_admin_login(&error, from).await;
            return Err(error);
        }
        self.issue_token(TokenPurpose::AdminSession, &ACTOR, token.text.expose_secret())
    }

    pub fn operator_in_session(&self, token: &AdminToken, session: &str, from: ClientAddress) -> Result<Operator> {
        self.verify_token::<String>(TokenPurpose::AdminSession, session)
            .filter(|session| session.is_bound_to(self, token.text.expose_secret()))
            .map(|_| Operator::with_admin_token(from))
            .ok_or(Error::SessionEnded)
    }

    async fn try_admin_token(&self, token: &AdminToken, given: SecretString, from: ClientAddress) -> Result<()> {
        let attempt = self.begin_attempt(Guesser::OfAdminToken(from)).await?;
        match self.is_admin_token(token, given).await {
            Ok(true) => {}
            Ok(false) => return Err(Error::WrongCredentials),
            // Nothing was compared, so it was no guess.
            Err(error) => return self.change(move |change| attempt.succeed(change)).await.and(Err(error)),
        }
        self.change(move |change| {
            attempt.succeed(change)?;
            // Only a session can ask for an invitee's id, so this is soon enough.
            invitees::add_missing(change)?;
            Operator::with_admin_token(from).entry("login", None).record(change)
        })
        .await
    }

    async fn is_admin_token(&self, token: &AdminToken, given: SecretString) -> Result<bool> {
        // Digests, so that the time taken does not tell the length.
        let digest = sha256(given.expose_secret().as_bytes());
        let Some(hash) = token.hash.clone() else {
            return Ok(secrets_equal(&sha256(token.text.expose_secret().as_bytes()), &digest));
        };
        if let Some(proven) = token.proven.get() {
            return Ok(secrets_equal(proven, &digest));
        }
        // All callers are one payer, so that together they take a single share from the scripts' logins.
        let (payer, cost) = (Payer::Target(ACTOR.to_owned()), hash.cost());
        let matches =
            self.budget().derive(payer, cost, move || Ok(hash.matches(given.expose_secret().as_bytes())?)).await?;
        if matches {
            token.proven.get_or_init(|| digest);
        }
        Ok(matches)
    }

    /// A throttled attempt writes nothing to the database, so the throttle also bounds what one address adds to the
    /// audit log.
    async fn report_admin_login(&self, error: &Error, from: ClientAddress) {
        let reason = match error {
            Error::WrongCredentials => "wrong admin token",
            Error::Throttled { .. } => "throttled",
            _ => return,
        };
        tracing::warn!(reason, "failed login from {from}");
        if matches!(error, Error::Throttled { .. }) {
            return;
        }
        let (detail, address) = (Some(reason), Some(from));
        let entry = AuditRecord { actor: "unknown", action: "login.failed", subject: None, detail, address };
        if let Err(error) = self.change(move |change| entry.record(change)).await {
            tracing::error!(%error, "cannot record a failed login");
        }
    }
}
