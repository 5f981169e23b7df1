//! Holds every reply of the Bitwarden door to a table of its route's fields.
//!
//! The table has the official server's keys, and the types that Android, iOS, the SDK and rbw require, merged. The
//! phone apps cannot run in a test, so it stands in for their decoders.

mod table;

use serde_json::Value;
use strongroom_core::base::ids::ItemId;
use strongroom_crypto::Scheme;

pub use self::table::TABLE;
use self::table::{Model, Type};
use super::Reply;

/// An item keeps keys that we do not know, but never one of these, which only the server writes.
const ENVELOPE: [&str; 7] =
    ["archivedDate", "collectionIds", "edit", "favorite", "folderId", "permissions", "viewPassword"];

/// What is wrong, after the path to it.
type Verdict = Result<(), String>;

/// Passes any reply of a route that the table lacks, since other doors share the suite's client.
pub fn judge(method: &str, path: &str, reply: &Reply) -> Verdict {
    let Some(route) = TABLE.route(method, path) else { return Ok(()) };
    match reply.status {
        200 if reply.headers.contains_key("content-encoding") => Ok(()),
        200 if fits_without_json(&route.reply, reply) => Ok(()),
        200 if reply.json.is_null() => Err(" has no JSON".to_owned()),
        200 => check(&route.reply, &reply.json),
        400 if route.path == "/identity/connect/token" => check(&Type::Named("TokenError"), &reply.json),
        400.. if !reply.json.is_null() => check(&Type::Named("Error"), &reply.json),
        _ => Ok(()),
    }
}

fn fits_without_json(kind: &Type, reply: &Reply) -> bool {
    match kind {
        Type::Named("empty") => reply.bytes.is_empty(),
        Type::Named("bytes") => true,
        Type::Either(first, second) => fits_without_json(first, reply) || fits_without_json(second, reply),
        _ => false,
    }
}

fn require(holds: bool, wanted: &str, value: &Value) -> Verdict {
    if holds { Ok(()) } else { Err(format!(" should be {wanted}, and is {:.80}", value.to_string())) }
}

fn under(step: impl std::fmt::Display, verdict: Verdict) -> Verdict {
    verdict.map_err(|problem| format!(".{step}{problem}"))
}

fn check(kind: &Type, value: &Value) -> Verdict {
    match (kind, value) {
        (Type::Nullable(_), Value::Null) => Ok(()),
        (Type::Nullable(kind), _) => check(kind, value),
        (Type::Literal(text), _) => require(value == text, text, value),
        (Type::Either(first, second), _) => check(first, value).or_else(|why| check(second, value).map_err(|_| why)),
        (Type::Array(kind), _) => check_entries(kind, value),
        (Type::Map(kind), Value::Object(members)) => {
            members.iter().try_for_each(|(key, it)| under(key, check(kind, it)))
        }
        (Type::Map(_), _) => require(false, "an object", value),
        (Type::List(kind), _) => {
            let has_three_keys = value.as_object().is_some_and(|list| list.len() == 3);
            require(
                has_three_keys && value["object"] == "list" && value.get("continuationToken").is_some(),
                "a list",
                value,
            )?;
            under("data", check_entries(kind, &value["data"]))
        }
        (Type::Named(name), _) => match TABLE.models.get(name) {
            Some(model) => check_model(name, model, value),
            None => require(is_simple(name, value), name, value),
        },
    }
}

fn check_entries(kind: &Type, value: &Value) -> Verdict {
    let Value::Array(entries) = value else { return require(false, "an array", value) };
    entries.iter().enumerate().try_for_each(|(index, entry)| under(index, check(kind, entry)))
}

fn check_model(name: &str, model: &Model, value: &Value) -> Verdict {
    let Value::Object(members) = value else { return require(false, name, value) };
    for (key, field) in &model.fields {
        match members.get(*key) {
            Some(member) => under(key, check(&field.kind, member))?,
            None if field.may_be_absent => {}
            None => return Err(format!(" lacks {key}, which {name} has")),
        }
    }
    let is_item = model.fields.contains_key("reprompt");
    let is_allowed =
        |key: &str| model.fields.contains_key(key) || (model.is_open && !(is_item && ENVELOPE.contains(&key)));
    members.keys().find(|key| !is_allowed(key)).map_or(Ok(()), |key| Err(format!(" has {key}, which {name} lacks")))
}

fn is_simple(name: &str, value: &Value) -> bool {
    let text = value.as_str().unwrap_or_default();
    match name {
        "any" => true,
        "null" => value.is_null(),
        "bool" => value.is_boolean(),
        "int" => value.is_i64(),
        "text" => value.is_string(),
        "id" => text.len() == 36 && text.parse::<ItemId>().is_ok(),
        "encrypted" => Scheme::of(text).is_ok(),
        "digits" => text.parse::<u64>().is_ok(),
        "date" => {
            let shape: String = text.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
            let fraction = shape.strip_prefix("0000-00-00T00:00:00.").and_then(|rest| rest.strip_suffix('Z'));
            matches!(fraction, Some("000" | "0000" | "00000" | "000000"))
        }
        "empty" | "bytes" => false,
        _ => panic!("the table of fields has no type named {name}"),
    }
}
