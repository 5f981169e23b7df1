//! Finds the setting that a name stands for, or the one that was probably meant.

use anyhow::{Result, bail};

use super::table::{self, ALL, Setting, VARIABLE_PREFIX};

/// What other servers call them. These are too far from ours to be taken for a slip of the fingers.
const OTHERS_NAMES: [(&str, &Setting); 9] = [
    ("address", table::LISTEN),
    ("admin_token", table::VAULTWARDEN_ADMIN_TOKEN),
    ("admin_token_file", table::VAULTWARDEN_ADMIN_TOKEN_FILE),
    ("data_folder", table::DATA_DIR),
    ("domain", table::PUBLIC_URL),
    ("experimental_client_feature_flags", table::CLIENT_FEATURE_FLAGS),
    ("host", table::LISTEN),
    ("log_level", table::LOG),
    ("port", table::LISTEN),
];

pub(super) fn find(name: &str, spelling: fn(&Setting) -> String) -> Result<&'static Setting> {
    if let Some(setting) = ALL.iter().find(|setting| spelling(setting) == name) {
        return Ok(setting);
    }
    let capitals = name.to_uppercase();
    let key = capitals.strip_prefix(VARIABLE_PREFIX).unwrap_or(&capitals).to_lowercase();
    let distance = |setting: &&Setting| strsim::damerau_levenshtein(setting.key, &key);
    let mistyped = ALL.iter().copied().min_by_key(distance).filter(|setting| distance(setting) <= 3);
    let by_anothers_name = OTHERS_NAMES.iter().find(|(theirs, _)| *theirs == key).map(|(_, ours)| *ours);
    match by_anothers_name.or(mistyped) {
        Some(near) => bail!("{name} is not a setting; did you mean {}?", spelling(near)),
        None => bail!("{name} is not a setting; `strongroom settings` lists them"),
    }
}
