//! Counts guesses, in the database so that the counts hold across restarts and nodes.
//!
//! An attempt is charged, durably, before its secret is compared, and refunded if the secret was right. No number of
//! parallel or abandoned requests therefore gets more guesses than the limit.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr};

use super::hashing::Hasher;
use super::{Caller, Trust};
use crate::Core;
use crate::budget::{Bucket, Payer};
use crate::change::Change;
use crate::error::Result;
use crate::ids::AccountId;

/// Where a request came from, after any trusted proxies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ClientAddress(IpAddr);

impl ClientAddress {
    pub fn new(address: IpAddr) -> Self {
        Self(address.to_canonical())
    }

    /// One IPv6 subscriber has a whole /64 to choose from.
    pub(crate) fn subscriber(self) -> IpAddr {
        match self.0 {
            IpAddr::V4(_) => self.0,
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        }
    }
}

impl fmt::Display for ClientAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Whose allowance a guess counts against, and in whose line it waits.
pub(crate) enum Guesser {
    /// Of whom only the address is known.
    Stranger(ClientAddress),
    /// A stranger who aims at one name, real or not.
    OfName(ClientAddress, String),
    /// A stranger at one Send. All the Sends of an account share a line, since it can make any number.
    OfSend { from: ClientAddress, name: String, sender: AccountId },
    /// A device that has logged in before, with proofs as strong as the one that it tries now.
    KnownDevice(AccountId, String),
    /// The same, for a proof that is far too long to guess.
    KnownKeyHolder(AccountId, String),
}

impl Guesser {
    fn charges(self) -> (Vec<Bucket>, Vec<Payer>) {
        match self {
            Self::Stranger(from) => (vec![Bucket::Address(from)], vec![from.into()]),
            Self::OfName(from, name) => {
                (vec![Bucket::Address(from), Bucket::Name(name.clone())], vec![Payer::Target(name), from.into()])
            }
            Self::OfSend { from, name, sender } => {
                (vec![Bucket::Address(from), Bucket::Name(name)], vec![Payer::visitors_of(sender), from.into()])
            }
            Self::KnownDevice(account, device) => {
                (vec![Bucket::Device(account, device), Bucket::KnownDevices(account)], vec![Payer::Account(account)])
            }
            Self::KnownKeyHolder(account, device) => {
                (vec![Bucket::Device(account, format!("key on {device}"))], vec![Payer::Account(account)])
            }
        }
    }
}

/// One guess that has been paid for. Passwords can be compared only through one.
pub(crate) struct Attempt {
    /// Its turn is held until the refund, which keeps honest parallel logins from filling a bucket.
    hasher: Hasher,
    charge: Charge,
}

pub(super) struct Charge(Vec<Bucket>);

impl Core {
    pub(crate) async fn begin_attempt(&self, guesser: Guesser) -> Result<Attempt> {
        let (buckets, payers) = guesser.charges();
        self.charge_attempt(buckets, payers).await
    }

    /// A caller who never had the password gets no more guesses at it by logging in on more devices.
    pub(crate) async fn begin_attempt_by(&self, caller: &Caller) -> Result<Attempt> {
        let (account, method) = (caller.account(), caller.method());
        if method.trust() == Trust::Password {
            return self.begin_attempt(Guesser::KnownDevice(account, caller.device_identifier().to_owned())).await;
        }
        self.charge_attempt(vec![Bucket::Sessions(account, method)], vec![caller.payer()]).await
    }

    async fn charge_attempt(&self, buckets: Vec<Bucket>, payers: Vec<Payer>) -> Result<Attempt> {
        let hasher = self.hasher(payers).await?;
        if !self.config().rate_limits {
            return Ok(Attempt { hasher, charge: Charge(Vec::new()) });
        }
        self.change(move |change| {
            buckets.iter().try_for_each(|bucket| bucket.charge(change))?;
            Ok(Attempt { hasher, charge: Charge(buckets) })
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

    pub(super) fn into_parts(self) -> (Hasher, Charge) {
        (self.hasher, self.charge)
    }
}

impl Charge {
    /// Refunds this guess alone: a success must not buy an attacker a fresh allowance.
    pub(super) fn refund(&self, change: &Change<'_>) -> Result<()> {
        self.0.iter().try_for_each(|bucket| bucket.refund(change))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_subscriber_is_one_address() {
        let subscriber = |text: &str| ClientAddress::new(text.parse().unwrap()).subscriber();
        assert_eq!(subscriber("::ffff:192.0.2.1"), subscriber("192.0.2.1"));
        assert_ne!(subscriber("::ffff:192.0.2.1"), subscriber("::ffff:192.0.2.2"));
        assert_eq!(subscriber("2001:db8:0:1::1"), subscriber("2001:db8:0:1:ffff::2"));
        assert_ne!(subscriber("2001:db8:0:1::1"), subscriber("2001:db8:0:2::1"));
    }
}
