//! The options that policies carry. Clients parse them strictly, so the known ones are checked on the way in.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_json::{Error, Node};

use super::PolicyKind;
use crate::base::error::Result;

const MAX_BYTES: usize = 8 * 1024;
const MAX_DEPTH: usize = 4;

#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct PasswordRules {
    pub min_complexity: Option<u8>,
    pub min_length: Option<u8>,
    pub require_lower: Option<bool>,
    pub require_upper: Option<bool>,
    pub require_numbers: Option<bool>,
    pub require_special: Option<bool>,
    pub enforce_on_login: Option<bool>,
}

impl PasswordRules {
    /// The stricter of the two, rule by rule.
    pub(super) fn and(self, other: &Self) -> Self {
        Self {
            min_complexity: self.min_complexity.max(other.min_complexity),
            min_length: self.min_length.max(other.min_length),
            require_lower: self.require_lower.max(other.require_lower),
            require_upper: self.require_upper.max(other.require_upper),
            require_numbers: self.require_numbers.max(other.require_numbers),
            require_special: self.require_special.max(other.require_special),
            enforce_on_login: self.enforce_on_login.max(other.enforce_on_login),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SendOptions {
    pub(super) disable_hide_email: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct RecoveryOptions {
    pub(super) auto_enroll_enabled: Option<bool>,
}

fn check_generator(data: Node<'_>) -> Result<(), Error> {
    let mut data = data.object()?;
    for number in ["minLength", "minNumbers", "minSpecial", "minNumberWords"] {
        data.optional::<u8>(number)?;
    }
    for flag in ["useUpper", "useLower", "useNumbers", "useSpecial", "capitalize", "includeNumber"] {
        data.optional::<bool>(flag)?;
    }
    data.optional::<String>("overridePasswordType").map(drop)
}

/// The JSON to store: an object, as it came.
pub(crate) fn normalize_policy_data(kind: PolicyKind, data: Node<'_>) -> Result<String, Error> {
    if data.as_json().len() > MAX_BYTES || data.is_deeper_than(MAX_DEPTH) {
        return Err(Error::new(format_args!("must be at most {MAX_BYTES} bytes and {MAX_DEPTH} levels deep")));
    }
    match kind {
        PolicyKind::MASTER_PASSWORD => data.read::<PasswordRules>().map(drop)?,
        PolicyKind::GENERATOR => check_generator(data)?,
        PolicyKind::SEND_OPTIONS => data.read::<SendOptions>().map(drop)?,
        PolicyKind::ACCOUNT_RECOVERY => data.read::<RecoveryOptions>().map(drop)?,
        _ => data.object().map(drop)?,
    }
    data.portable()
}
