//! The version, the status bits, the password policies and the generator.

use std::collections::BTreeMap;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use strongroom_core::services::automation::{PasswordPolicy, Recipe, Text};

use crate::http::{Call, Failure, GET, NoParameters, Optional, Reply, Result, Routes, Value, request};
use crate::{PROTOCOL_VERSION, status};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "UtilsHandler";
    routes.on(GET, "/utils/version", version, "getVersion", "Show the protocol's version and the server's");
    routes.on(GET, "/utils/statusvalues", status_values, "listStatusValues", "List the status bits");
    routes.on(GET, "/utils/policies", policies, "listPolicies", "List the password policies");
    routes.on(GET, "/utils/pwgen", generate, "generatePassword", "Generate a password");
}

#[derive(Serialize, JsonSchema)]
struct Version {
    version: String,
    server: &'static str,
}

async fn version(_: Call, _: NoParameters) -> Result<Reply<Version>> {
    let server = concat!("Strongroom ", env!("CARGO_PKG_VERSION"));
    Ok(Reply::info(Version { version: format!("{PROTOCOL_VERSION}-build0000"), server }))
}

#[derive(Serialize, JsonSchema)]
struct StatusValues {
    statusbits: StatusBits,
}

/// Each name, and its bit's position.
#[derive(Serialize, JsonSchema)]
struct StatusBits {
    userbits: BTreeMap<&'static str, u8>,
    vaultbits: BTreeMap<&'static str, u8>,
}

async fn status_values(_: Call, _: NoParameters) -> Result<Reply<StatusValues>> {
    let bits = || status::NAMES.into_iter().zip(0..);
    let statusbits = StatusBits { userbits: bits().collect(), vaultbits: bits().take(3).collect() };
    Ok(Reply::info(StatusValues { statusbits }))
}

#[derive(Serialize, JsonSchema)]
struct Policies {
    policies: Vec<PolicyReply>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Policy")]
struct PolicyReply {
    /// The one id that is a number.
    id: u32,
    name: &'static str,
    rules: BTreeMap<&'static str, usize>,
}

async fn policies(_: Call, _: NoParameters) -> Result<Reply<Policies>> {
    let kinds = ["min_lowercase_chars", "min_uppercase_chars", "min_numeric_chars", "min_nonalphanumeric_chars"];
    let rules = |length| kinds.into_iter().map(|kind| (kind, 1)).chain([("min_length", length)]).collect();
    let reply = |PasswordPolicy { id, name, min_length }| PolicyReply {
        id,
        name,
        rules: min_length.map(rules).unwrap_or_default(),
    };
    Ok(Reply::info(Policies { policies: PasswordPolicy::ALL.into_iter().map(reply).collect() }))
}

#[derive(Serialize, JsonSchema)]
struct GeneratedPassword {
    passphrase: String,
    r#type: String,
    length: usize,
}

request! {
    struct GenerateRequest {
        /// The kind of password. By default `secure`.
        r#type: Optional<PasswordKind>,
        /// By default 40 characters for `secure`, 12 for `pronounceable` and 4 for `pin`, and 32 bytes for `bytes`.
        /// From 1 to 1,024, or to 100 for `pin`. 0 means the default.
        length: Optional<usize>,
        /// An id from `/utils/policies`, or 0 for no rules. Only `secure` can meet one that has rules.
        policyid: Optional<PasswordPolicy>,
        /// What goes between the words of `opie` and `diceword`. By default a space.
        delimiter: Optional<Delimiter>,
        /// The JavaScript client's spelling of `delimiter`, which wins over it.
        delimeter: Optional<Delimiter>,
        /// For `diceword`: the word list, which must be `en_US`.
        language: Optional<String>,
        /// For `diceword`: how many words, from 1 to 100. By default, or for 0, there are 5.
        words: Optional<usize>,
        /// For `diceword`: the fewest letters in a word. 0 means no bound.
        min_char: Optional<usize>,
        /// For `diceword`: the most letters in a word. 0 means no bound.
        max_char: Optional<usize>,
    }
}

/// As it was sent, since the reply repeats it. `read_recipe` checks it.
struct PasswordKind(String);

impl Value for PasswordKind {
    fn read(name: &str, text: Text) -> Result<Self> {
        String::read(name, text).map(Self)
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        // The JavaScript client's types misspell `pronounceable`.
        let kinds = ["secure", "pronounceable", "pronouncable", "pin", "bytes", "opie", "diceword"];
        json_schema!({"type": "string", "enum": kinds})
    }
}

struct Delimiter(char);

impl Value for Delimiter {
    fn read(_: &str, text: Text) -> Result<Self> {
        match text.as_str() {
            "dash" => Ok(Self('-')),
            "space" | "default" => Ok(Self(' ')),
            _ => Err(Failure::invalid("delimiter", "must be dash, space or default")),
        }
    }

    fn schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "string", "enum": ["dash", "space", "default"]})
    }
}

/// In the protocol 0, like a blank, leaves a number to the server.
fn nonzero(number: Optional<usize>) -> Result<Option<usize>> {
    Ok(number.get()?.filter(|number| *number != 0))
}

/// With the name of its kind.
fn read_recipe(request: GenerateRequest) -> Result<(Recipe, String)> {
    let kind = request.r#type.get()?.map_or_else(|| "secure".to_owned(), |PasswordKind(kind)| kind);
    let (length, policy) = (nonzero(request.length)?, request.policyid.get()?);
    let delimiter = match request.delimiter.get()? {
        None => request.delimeter.get()?,
        some => some,
    };
    let separator = delimiter.map_or(' ', |Delimiter(separator)| separator);
    if kind != "secure" && policy.is_some_and(|policy| policy != PasswordPolicy::NONE) {
        return Err(Failure::invalid("policyid", "can be met only by the type secure"));
    }
    let recipe = match kind.as_str() {
        "secure" => Recipe::Characters { length: length.unwrap_or(40), policy: policy.unwrap_or(PasswordPolicy::NONE) },
        "pronounceable" | "pronouncable" => Recipe::Pronounceable { length: length.unwrap_or(12) },
        "pin" => Recipe::Digits { length: length.unwrap_or(4) },
        "bytes" => Recipe::HexBytes { length: length.unwrap_or(32) },
        "opie" => Recipe::ShortWords { separator },
        "diceword" => {
            if request.language.get()?.is_some_and(|language| language != "en_US") {
                return Err(Failure::invalid("language", "must be en_US, the only word list that this server has"));
            }
            Recipe::Words {
                count: nonzero(request.words)?.unwrap_or(5),
                letters: request.min_char.get()?.unwrap_or(0)..=nonzero(request.max_char)?.unwrap_or(usize::MAX),
                separator,
            }
        }
        _ => return Err(Failure::invalid("type", "must be secure, pronounceable, pin, bytes, opie or diceword")),
    };
    Ok((recipe, kind))
}

async fn generate(_: Call, request: GenerateRequest) -> Result<Reply<GeneratedPassword>> {
    let (recipe, kind) = read_recipe(request)?;
    let passphrase = recipe.generate()?.to_string();
    Ok(Reply::info(GeneratedPassword { length: passphrase.len(), passphrase, r#type: kind }))
}
