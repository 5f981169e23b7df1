//! The operator's choices that the rules depend on.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::runtime::file_store::Bucket;
use futures_util::future::BoxFuture;
use strongroom_crypto::HashCost;
use strongroom_crypto::yubico::{Otp, Usage};

use crate::base::age_keys::Recipient;
use crate::base::error::{Fault, Result};
use crate::base::public_url::PublicUrl;
use crate::base::time::Clock;

/// The operator's choices that the rules depend on.
#[derive(Clone)]
pub struct Config {
    pub public_url: PublicUrl,
    pub signups: Signups,
    pub rate_limits: bool,
    /// Whether something will deliver the mail, and the push messages, that are queued.
    pub mail: bool,
    pub push: bool,
    /// Whether a password from a new device needs a mailed code, for accounts with no second factor.
    pub verifies_new_devices: bool,
    /// Checks the keys whose secrets only their maker has.
    pub otp_validator: Option<Arc<dyn OtpValidator>>,
    /// Bytes of files for each account, with the organisations that are charged to it.
    pub storage_quota: u64,
    /// Whether an item's notes may be longer than the official server allows.
    pub long_notes: bool,
    /// How long an item stays in the trash. `None` keeps it for ever.
    pub trash_retention: Option<Duration>,
    /// How long the audit log and the organisations' event logs keep an entry.
    pub log_retention: Option<Duration>,
    pub backups: BackupPlan,
    pub automation: ScriptLimits,
    pub hash_cost: HashCost,
    pub clock: Clock,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signups {
    Invite,
    Open,
}

#[derive(Clone)]
pub struct BackupPlan {
    /// With a bucket, an archive is only made here.
    pub folder: PathBuf,
    pub bucket: Option<Bucket>,
    /// `None` turns the schedule off.
    pub every: Option<Duration>,
    /// Of each series.
    pub keep: usize,
    pub recipients: Vec<Recipient>,
}

#[derive(Clone, Copy)]
pub struct ScriptLimits {
    pub idle_timeout: Duration,
    pub max_age: Duration,
    /// For all the passphrases that are being stretched at once.
    pub kdf_memory_mib: u32,
}

pub trait OtpValidator: Send + Sync {
    fn validate<'a>(&'a self, otp: &'a Otp) -> BoxFuture<'a, Result<Validation, Fault>>;
}

#[derive(Clone, Copy)]
pub enum Validation {
    /// Some key made the OTP, and the server has not seen it before. Not every server tells the usage.
    Genuine(Option<Usage>),
    Refused,
}
