//! The `AWS_*` variables, with each credential also from a file that `…_FILE` names.

use std::env;
use std::fs::File;
use std::io::{self, Read};

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};

const MAX_FILE_BYTES: u64 = 64 * 1024;
const CREDENTIALS: [(&str, AmazonS3ConfigKey); 3] = [
    ("AWS_ACCESS_KEY_ID", AmazonS3ConfigKey::AccessKeyId),
    ("AWS_SECRET_ACCESS_KEY", AmazonS3ConfigKey::SecretAccessKey),
    ("AWS_SESSION_TOKEN", AmazonS3ConfigKey::Token),
];

/// The error follows the name of the setting that needs the bucket.
pub(crate) fn builder() -> Result<AmazonS3Builder, String> {
    let mut builder = AmazonS3Builder::new();
    // `docker --env-file` leaves quotes in. Only a secret key could really have them. An empty variable is unset.
    for (name, value) in env::vars_os() {
        if let (Some(name), Some(value)) = (name.to_str(), value.to_str())
            && name.starts_with("AWS_")
            && let Ok(key) = name.to_ascii_lowercase().parse::<AmazonS3ConfigKey>()
            && !unquoted(value).is_empty()
        {
            builder = builder
                .with_config(key, if key == AmazonS3ConfigKey::SecretAccessKey { value } else { unquoted(value) });
        }
    }
    let given = |name: &str| env::var(name).ok().filter(|value| !unquoted(value).is_empty());
    for (name, key) in CREDENTIALS {
        let Some(path) = given(&format!("{name}_FILE")) else { continue };
        if given(name).is_some() {
            return Err(format!("cannot be used while both {name} and {name}_FILE are set: keep one"));
        }
        let value =
            read_line(unquoted(&path)).map_err(|why| format!("needs the file that {name}_FILE names: {why}"))?;
        builder = builder.with_config(key, value);
    }
    Ok(builder)
}

fn unquoted(value: &str) -> &str {
    let value = value.trim();
    ['"', '\''].into_iter().find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(value)
}

fn read_line(path: &str) -> io::Result<String> {
    let text = io::read_to_string(File::open(path)?.take(MAX_FILE_BYTES))?;
    match text.trim_start_matches('\u{feff}').trim() {
        line if line.is_empty() || line.contains(char::is_control) => {
            Err(io::Error::other("it must hold one line of UTF-8, with only the value"))
        }
        line => Ok(line.to_owned()),
    }
}
