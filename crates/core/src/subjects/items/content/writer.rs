//! Writes normalised JSON by walking the schema beside the request.

use std::collections::BTreeMap;

use strongroom_json::{Error, Node, Object, check_key};

use super::schema::{Field, IfAbsent, Shape};
use crate::base::error::Result;
use crate::base::text::check_encrypted;
use crate::base::time::Timestamp;

/// Clients have depth limits of their own, and a sync nests an item three levels down.
const MAX_UNKNOWN_DEPTH: usize = 12;
/// With the fields that we add, an object must still be small enough to be read and saved again.
const MAX_UNKNOWN_FIELDS: usize = strongroom_json::MAX_MEMBERS / 2;

pub(super) struct ObjectWriter<'a> {
    json: &'a mut String,
    is_empty: bool,
}

impl<'a> ObjectWriter<'a> {
    pub(super) fn open(json: &'a mut String) -> Self {
        json.push('{');
        Self { json, is_empty: true }
    }

    /// Writes a key that needs no escaping, and returns the buffer for its value.
    pub(super) fn member(&mut self, name: &str) -> &mut String {
        self.separate();
        self.json.extend(["\"", name, "\":"]);
        self.json
    }

    pub(super) fn known(&mut self, fields: &[Field], source: &mut Object<'_>) -> Result<(), Error> {
        fields.iter().try_for_each(|field| write_field(field, source.take(field.name), self.member(field.name)))
    }

    pub(super) fn close_with_unknown(mut self, mut rest: Object<'_>) -> Result<(), Error> {
        // The TypeScript clients leak their parsed copy of an earlier reply under this key.
        rest.take("response");
        // Keyed without regard to case, since some clients refuse two spellings of one key.
        let unknown: BTreeMap<_, _> = rest.into_members().into_iter().map(|it| (it.0.to_lowercase(), it)).collect();
        if unknown.len() > MAX_UNKNOWN_FIELDS {
            return Err(Error::new(format_args!("has more than {MAX_UNKNOWN_FIELDS} unknown fields")));
        }
        for (name, value) in unknown.into_values() {
            let value = check_name(&name).and_then(|()| portable(value)).map_err(|error| error.in_field(&name))?;
            self.separate();
            self.json.extend([&serde_json::Value::from(name).to_string(), ":", &value]);
        }
        self.json.push('}');
        Ok(())
    }

    fn separate(&mut self) {
        if !std::mem::take(&mut self.is_empty) {
            self.json.push(',');
        }
    }
}

pub(super) fn write_field(field: &Field, value: Option<Node<'_>>, json: &mut String) -> Result<(), Error> {
    match (value.filter(|value| !value.is_nothing()), &field.if_absent) {
        (Some(value), _) => write_value(&field.shape, value, json).map_err(|error| error.in_field(field.name))?,
        (None, IfAbsent::Use(default)) => json.push_str(default),
        (None, IfAbsent::Refuse) => return Err(Error::missing(field.name)),
    }
    Ok(())
}

fn write_value(shape: &Shape, value: Node<'_>, json: &mut String) -> Result<(), Error> {
    match shape {
        Shape::Encrypted(limit) => {
            let text = value.text()?;
            check_encrypted(&text, *limit).map_err(Error::new)?;
            json.extend(["\"", &text, "\""]);
        }
        Shape::Date => json.extend(["\"", &value.read::<Timestamp>()?.to_string(), "\""]),
        Shape::Flag => json.push_str(&value.read::<bool>()?.to_string()),
        Shape::Number(range) => match value.read::<i64>()? {
            number if range.contains(&number) => json.push_str(&number.to_string()),
            _ => return Err(Error::new(format_args!("must be from {} to {}", range.start(), range.end()))),
        },
        Shape::Link(links) => match value.read::<i64>()? {
            number if links.iter().any(|range| range.contains(&number)) => json.push_str(&number.to_string()),
            _ => return Err(Error::new("is not the number of a field that the apps can link to")),
        },
        Shape::List(fields, limit) => {
            json.push('[');
            let mut separator = "";
            value.map_list(*limit, |entry| {
                if entry.is_nothing() {
                    return Ok(());
                }
                json.push_str(std::mem::replace(&mut separator, ","));
                let (mut entry, mut out) = (entry.object()?, ObjectWriter::open(json));
                out.known(fields, &mut entry)?;
                out.close_with_unknown(entry)
            })?;
            json.push(']');
        }
    }
    Ok(())
}

pub(super) fn check_name(name: &str) -> Result<(), Error> {
    // The Kelvin sign's lower case is `k`, so this could be a second spelling of a known field.
    if !name.is_ascii() && name.to_lowercase().is_ascii() {
        return Err(Error::new("must be spelt in ASCII"));
    }
    check_key(name)
}

pub(super) fn portable(value: Node<'_>) -> Result<String, Error> {
    if value.is_deeper_than(MAX_UNKNOWN_DEPTH) {
        return Err(Error::new(format_args!("is nested more than {MAX_UNKNOWN_DEPTH} levels deep")));
    }
    value.portable()
}
