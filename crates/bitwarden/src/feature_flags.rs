//! The feature flags that clients read from `/api/config`.

use std::collections::BTreeSet;
use std::str::FromStr;

/// Per-item keys are stored if sent, but not asked for: older clients cannot read them.
const ALWAYS_ON: [&str; 2] = ["pm-19148-innovation-archive", "pm-32009-new-item-types"];

/// With any of these, an app relies on a route or a rule that this server does not have, or makes an account that
/// the web vault cannot open.
const NEED_THE_SERVER: [&str; 12] = [
    "enroll-aead-on-key-rotation",
    "fill-assist-targeting-rules",
    "force-upgrade-v2-encryption",
    "pm-12241-private-key-regeneration",
    "pm-20558-migrate-myvault-to-myitems",
    "pm-23995-no-logout-on-kdf-change",
    "pm-27278-v2-password-registration",
    "pm-30806-self-service-change-email-command",
    "pm-31050-no-logout-key-upgrade-rotation",
    "pm-31885-send-controls",
    "pm-34203-temporary-item-sharing",
    "pm-40201-derive-ssh-keys",
];

const MAX_FLAGS: usize = 200;
const MAX_NAME_LENGTH: usize = 100;

/// The flags that the operator has turned on. Any name is taken, since each release of the apps brings new ones.
#[derive(Debug, Clone, Default)]
pub struct FeatureFlags(BTreeSet<String>);

impl FeatureFlags {
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str).chain(ALWAYS_ON)
    }
}

impl FromStr for FeatureFlags {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let names = list.split(|c: char| c == ',' || c.is_whitespace()).filter(|name| !name.is_empty());
        let names: BTreeSet<_> = names.map(str::to_owned).collect();
        let is_name = |name: &str| {
            let is_plain = name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.'));
            is_plain && name.len() <= MAX_NAME_LENGTH && !["on", "off", "true", "false"].contains(&name)
        };
        if names.len() > MAX_FLAGS {
            return Err(format!("has more than {MAX_FLAGS} flags"));
        }
        if let Some(other) = names.iter().find(|name| !is_name(name)) {
            let start: String = other.chars().take(40).collect();
            return Err(format!(
                "must be lower-case names such as pm-34171-card-scanner, with commas between, not {start:?}"
            ));
        }
        match names.iter().find(|name| NEED_THE_SERVER.contains(&name.as_str())) {
            Some(name) => Err(format!("has {name}, which needs a feature that this server or its web vault lacks")),
            None => Ok(Self(names)),
        }
    }
}
