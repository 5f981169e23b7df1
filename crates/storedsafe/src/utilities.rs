//! The version, the status bits, the password policies and the generator.

use std::collections::BTreeMap;

use serde::Serialize;
use strongroom_core::services::automation::{PasswordPolicy, Recipe};

use crate::http::{Call, Failure, GET, Parameters, Reply, Result, Routes};
use crate::vaults::read_policy;
use crate::{PROTOCOL_VERSION, status};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "UtilsHandler";
    routes.on(GET, "/utils/version", version);
    routes.on(GET, "/utils/statusvalues", status_values);
    routes.on(GET, "/utils/policies", policies);
    routes.on(GET, "/utils/pwgen", generate);
}

#[derive(Serialize)]
struct Version {
    version: String,
    server: &'static str,
}

async fn version(_: Call) -> Result<Reply<Version>> {
    let server = concat!("Strongroom ", env!("CARGO_PKG_VERSION"));
    Ok(Reply::info(Version { version: format!("{PROTOCOL_VERSION}-build0000"), server }))
}

#[derive(Serialize)]
struct StatusValues {
    statusbits: StatusBits,
}

/// Each name, and its bit's position.
#[derive(Serialize)]
struct StatusBits {
    userbits: BTreeMap<&'static str, u8>,
    vaultbits: BTreeMap<&'static str, u8>,
}

async fn status_values(_: Call) -> Result<Reply<StatusValues>> {
    let bits = || status::NAMES.into_iter().zip(0..);
    let statusbits = StatusBits { userbits: bits().collect(), vaultbits: bits().take(3).collect() };
    Ok(Reply::info(StatusValues { statusbits }))
}

#[derive(Serialize)]
struct Policies {
    policies: Vec<PolicyReply>,
}

#[derive(Serialize)]
struct PolicyReply {
    /// The one id that is a number.
    id: u32,
    name: &'static str,
    rules: BTreeMap<&'static str, usize>,
}

async fn policies(_: Call) -> Result<Reply<Policies>> {
    let kinds = ["min_lowercase_chars", "min_uppercase_chars", "min_numeric_chars", "min_nonalphanumeric_chars"];
    let rules = |length| kinds.into_iter().map(|kind| (kind, 1)).chain([("min_length", length)]).collect();
    let reply = |PasswordPolicy { id, name, min_length }| PolicyReply {
        id,
        name,
        rules: min_length.map(rules).unwrap_or_default(),
    };
    Ok(Reply::info(Policies { policies: PasswordPolicy::ALL.into_iter().map(reply).collect() }))
}

#[derive(Serialize)]
struct Generated {
    passphrase: String,
    r#type: String,
    length: usize,
}

/// The JavaScript client's types misspell `delimiter` and `pronounceable`.
fn read_recipe(kind: &str, parameters: &mut Parameters) -> Result<Recipe> {
    let (length, policy) = (parameters.whole_number("length")?, read_policy(parameters, "policyid")?);
    let delimiter: Option<String> = parameters.optional("delimiter")?.or(parameters.optional("delimeter")?);
    let separator = match delimiter.as_deref() {
        Some("dash") => '-',
        Some("space" | "default") | None => ' ',
        Some(_) => return Err(Failure::invalid("delimiter", "must be dash, space or default")),
    };
    if kind != "secure" && policy.is_some_and(|policy| policy != PasswordPolicy::NONE) {
        return Err(Failure::invalid("policyid", "can be met only by the type secure"));
    }
    Ok(match kind {
        "secure" => Recipe::Characters { length: length.unwrap_or(40), policy: policy.unwrap_or(PasswordPolicy::NONE) },
        "pronounceable" | "pronouncable" => Recipe::Pronounceable { length: length.unwrap_or(12) },
        "pin" => Recipe::Digits { length: length.unwrap_or(4) },
        "bytes" => Recipe::HexBytes { length: length.unwrap_or(32) },
        "opie" => Recipe::ShortWords { separator },
        "diceword" if parameters.optional::<String>("language")?.is_some_and(|language| language != "en_US") => {
            return Err(Failure::invalid("language", "must be en_US, the only word list that this server has"));
        }
        "diceword" => Recipe::Words {
            count: parameters.whole_number("words")?.unwrap_or(5),
            letters: parameters.whole_number("min_char")?.unwrap_or(0)
                ..=parameters.whole_number("max_char")?.unwrap_or(usize::MAX),
            separator,
        },
        _ => return Err(Failure::invalid("type", "must be secure, pronounceable, pin, bytes, opie or diceword")),
    })
}

async fn generate(Call { mut parameters, .. }: Call) -> Result<Reply<Generated>> {
    let kind = parameters.optional("type")?.unwrap_or_else(|| "secure".to_owned());
    let passphrase = read_recipe(&kind, &mut parameters)?.generate()?.to_string();
    Ok(Reply::info(Generated { length: passphrase.len(), passphrase, r#type: kind }))
}
