//! What waits in the outbox, and what takes it to the outside world.

mod letters;

use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use self::letters::{EmergencyNews, Letter, Mail, PolicyBreach};
use crate::base::error::Result;
use crate::base::ids::{AccountId, DeviceId};
use crate::base::text::{DeviceIdentifier, Line};
use crate::base::time::days;
use crate::runtime::notices::Notice;

/// A request to the relay that reaches the phone apps.
#[derive(Serialize, Deserialize)]
pub enum Push {
    Register { account: AccountId, device: DeviceId, identifier: DeviceIdentifier, kind: u8, token: Line<1000> },
    Unregister { device: DeviceId },
    Notify(Notice),
}

impl Message for Push {
    const CHANNEL: &'static str = "push";
    const KEPT_FOR: Duration = days(2);
}

pub trait Message: Serialize + DeserializeOwned + Send + Sync + 'static {
    const CHANNEL: &'static str;
    /// After this long undelivered, it is no use to anyone.
    const KEPT_FOR: Duration;
}

impl Message for Mail {
    const CHANNEL: &'static str = "mail";
    const KEPT_FOR: Duration = days(30);
}

pub enum Undelivered {
    /// Try again later.
    ForNow(String),
    ForGood(String),
}

/// Takes one kind of message to the outside world.
pub trait Transport<M>: Send {
    fn deliver(&mut self, message: &M) -> impl Future<Output = Result<(), Undelivered>> + Send;
}
