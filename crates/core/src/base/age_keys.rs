//! The age keys that backups are encrypted to.
#![expect(deprecated, reason = "age prefers post-quantum keys, but most keys in use are X25519")]

use std::str::FromStr;
use std::sync::Arc;

use age::{pq, x25519};

use crate::base::error::Result;

/// An age public key: X25519, or the post-quantum hybrid. One archive cannot have both kinds.
#[derive(Clone)]
pub struct Recipient {
    pub(crate) key: Arc<dyn age::Recipient + Send + Sync>,
    is_post_quantum: bool,
}

impl FromStr for Recipient {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let classic = text.parse::<x25519::Recipient>().map(Self::classic);
        classic.or_else(|_| text.parse().map(Self::post_quantum)).map_err(|_| "must be an age public key, age1…")
    }
}

impl Recipient {
    fn classic(key: x25519::Recipient) -> Self {
        Self { key: Arc::new(key), is_post_quantum: false }
    }

    fn post_quantum(key: pq::Recipient) -> Self {
        Self { key: Arc::new(key), is_post_quantum: true }
    }

    /// A new key pair of the same kind.
    pub(crate) fn generate_peer(&self) -> (Self, Identities) {
        if self.is_post_quantum {
            let identity = pq::Identity::generate();
            (Self::post_quantum(identity.to_public()), Identities(vec![Box::new(identity)]))
        } else {
            let identity = x25519::Identity::generate();
            (Self::classic(identity.to_public()), Identities(vec![Box::new(identity)]))
        }
    }
}

type Identity = Box<dyn age::Identity + Send + Sync>;

/// The age secret keys that may open an archive.
#[derive(Default)]
pub struct Identities(pub(crate) Vec<Identity>);

/// An identity file as `age-keygen` writes it. An error never quotes a line.
impl FromStr for Identities {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lines =
            (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let keys = lines.map(|(number, line): (usize, _)| {
            let classic = line.parse::<x25519::Identity>().map(|key| Box::new(key) as Identity);
            let key = classic.or_else(|_| line.parse::<pq::Identity>().map(|key| Box::new(key) as Identity));
            key.map_err(|_| format!("line {number} is not an age secret key, AGE-SECRET-KEY-…"))
        });
        let keys = keys.collect::<Result<Vec<_>, _>>()?;
        if keys.is_empty() { Err("it holds no key".to_owned()) } else { Ok(Self(keys)) }
    }
}
