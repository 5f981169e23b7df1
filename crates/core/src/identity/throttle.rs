//! Counts guesses, in the database so that the counts hold across restarts and nodes.
//!
//! An attempt is charged, durably, before its secret is compared, and refunded if the secret was right. No number of
//! parallel or abandoned requests therefore gets more guesses than the limit.

use crate::base::address::ClientAddress;
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::base::login_method::Trust;
use crate::identity::caller::Caller;
use crate::identity::hashing::Hasher;
use crate::runtime::budget::Payer;
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;

/// Whose allowance a guess counts against, and in whose queue it waits.
pub(crate) enum Guesser {
    /// Of whom only the address is known.
    Stranger(ClientAddress),
    /// A stranger who aims at one name, real or not.
    OfName(ClientAddress, String),
    /// A stranger at one Send. All the Sends of an account share a queue, since it can make any number.
    OfSend { from: ClientAddress, name: String, sender: AccountId },
    /// A stranger at Vaultwarden's admin token. Each address has its own count, so that no other address can spend it.
    OfAdminToken(ClientAddress),
    /// A device that has logged in before, with proofs as strong as the one that it tries now.
    KnownDevice(AccountId, String),
    /// The same, for a proof that is far too long to guess.
    KnownKeyHolder(AccountId, String),
}

impl Guesser {
    fn charges(self) -> (Vec<RateLimit>, Vec<Payer>) {
        match self {
            Self::Stranger(from) => (vec![RateLimit::Address(from)], vec![from.into()]),
            Self::OfName(from, name) => {
                (vec![RateLimit::Address(from), RateLimit::Name(name.clone())], vec![Payer::Target(name), from.into()])
            }
            Self::OfSend { from, name, sender } => {
                (vec![RateLimit::Address(from), RateLimit::Name(name)], vec![Payer::visitors_of(sender), from.into()])
            }
            Self::OfAdminToken(from) => {
                (vec![RateLimit::Address(from), RateLimit::AdminToken(from)], vec![from.into()])
            }
            Self::KnownDevice(account, device) => (
                vec![RateLimit::Device(account, device), RateLimit::KnownDevices(account)],
                vec![Payer::Account(account)],
            ),
            Self::KnownKeyHolder(account, device) => {
                (vec![RateLimit::Device(account, format!("key on {device}"))], vec![Payer::Account(account)])
            }
        }
    }
}

/// One guess that has been paid for. Passwords can be compared only through one.
pub(crate) struct Attempt {
    /// Its turn is held until the refund, which keeps honest parallel logins from using up a limit.
    hasher: Hasher,
    charge: Charge,
}

pub(crate) struct Charge(Vec<RateLimit>);

impl Core {
    pub(crate) async fn begin_attempt(&self, guesser: Guesser) -> Result<Attempt> {
        let (limits, payers) = guesser.charges();
        self.charge_attempt(limits, payers).await
    }

    /// A caller who never had the password gets no more guesses at it by logging in on more devices.
    pub(crate) async fn begin_attempt_by(&self, caller: &Caller) -> Result<Attempt> {
        let (account, method) = (caller.account(), caller.method());
        if method.trust() == Trust::Password {
            return self.begin_attempt(Guesser::KnownDevice(account, caller.device_identifier().to_owned())).await;
        }
        self.charge_attempt(vec![RateLimit::Sessions(account, method)], vec![caller.payer()]).await
    }

    async fn charge_attempt(&self, limits: Vec<RateLimit>, payers: Vec<Payer>) -> Result<Attempt> {
        let hasher = self.hasher(payers).await?;
        if !self.config().rate_limits {
            return Ok(Attempt { hasher, charge: Charge(Vec::new()) });
        }
        self.change(move |change| {
            limits.iter().try_for_each(|limit| limit.charge(change))?;
            Ok(Attempt { hasher, charge: Charge(limits) })
        })
        .await
    }
}

impl Attempt {
    pub(crate) fn hasher(&self) -> &Hasher {
        &self.hasher
    }

    pub(crate) fn succeed(&self, change: &Change<'_>) -> Result<()> {
        self.charge.refund(change)
    }

    pub(crate) fn into_parts(self) -> (Hasher, Charge) {
        (self.hasher, self.charge)
    }
}

impl Charge {
    /// Refunds this guess alone: a success must not buy an attacker a fresh allowance.
    pub(crate) fn refund(&self, change: &Change<'_>) -> Result<()> {
        self.0.iter().try_for_each(|limit| limit.refund(change))
    }
}
