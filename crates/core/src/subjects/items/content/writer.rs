//! Writes normalised JSON by walking the schema beside the request.

use std::collections::BTreeMap;

use strongroom_crypto::Scheme;
use strongroom_json::{Error, MAX_LIST_LENGTH, Node, Object, check_key};

use super::limits::{Judge, Measure, Measured};
use super::schema::{Field, IfAbsent, Shape};
use crate::base::error::Result;
use crate::base::text::TextError;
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

    pub(super) fn known(&mut self, fields: &[Field], source: &mut Object<'_>, judge: Judge<'_>) -> Result<(), Error> {
        fields.iter().try_for_each(|field| write_field(field, source.take(field.name), self.member(field.name), judge))
    }

    pub(super) fn close_with_unknown(mut self, mut rest: Object<'_>, judge: Judge<'_>) -> Result<(), Error> {
        // The TypeScript clients leak their parsed copy of an earlier reply under this key.
        rest.take("response");
        // Keyed without regard to case, since some clients refuse two spellings of one key.
        let unknown: BTreeMap<_, _> = rest.into_members().into_iter().map(|it| (it.0.to_lowercase(), it)).collect();
        judge(&Measure { of: Measured::UnknownFields, amount: unknown.len(), limit: MAX_UNKNOWN_FIELDS })
            .map_err(|limit| Error::new(format_args!("has more than {limit} unknown fields")))?;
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

pub(super) fn write_field(
    field: &Field,
    value: Option<Node<'_>>,
    json: &mut String,
    judge: Judge<'_>,
) -> Result<(), Error> {
    match (value.filter(|value| !value.is_nothing()), &field.if_absent) {
        (Some(value), _) => write_value(field, value, json, judge).map_err(|error| error.in_field(field.name))?,
        (None, IfAbsent::Use(default)) => json.push_str(default),
        (None, IfAbsent::Refuse) => return Err(Error::missing(field.name)),
    }
    Ok(())
}

fn check_text(field: &'static str, text: &str, limit: usize, judge: Judge<'_>) -> Result<(), TextError> {
    let scheme = Scheme::of(text)?;
    if let Err(problem) = scheme.require_authenticated()
        && (scheme == Scheme::Rsa || judge(&Measure::forbidden(Measured::WithoutMac(text.to_owned()))).is_err())
    {
        return Err(problem.into());
    }
    judge(&Measure { of: Measured::text(field, scheme), amount: text.len(), limit })
        .map_err(TextError::TooLongEncrypted)
}

fn write_value(field: &Field, value: Node<'_>, json: &mut String, judge: Judge<'_>) -> Result<(), Error> {
    match &field.shape {
        Shape::Encrypted(limit) => {
            let text = value.text()?;
            check_text(field.name, &text, *limit, judge).map_err(Error::new)?;
            json.extend(["\"", &text, "\""]);
        }
        Shape::Date => json.extend(["\"", &value.read::<Timestamp>()?.to_string(), "\""]),
        Shape::Flag => json.push_str(&value.read::<bool>()?.to_string()),
        Shape::Number(range) => match value.read::<i64>()? {
            number if range.contains(&number) => json.push_str(&number.to_string()),
            _ => return Err(Error::new(format_args!("must be from {} to {}", range.start(), range.end()))),
        },
        Shape::Link(links) => {
            let number = value.read::<i64>()?;
            if !links.iter().any(|range| range.contains(&number)) {
                judge(&Measure::forbidden(Measured::UnknownLink(number)))
                    .map_err(|_| Error::new("is not the number of a field that the apps can link to"))?;
            }
            json.push_str(&number.to_string());
        }
        Shape::List(fields, limit) => {
            let entries = value.list(MAX_LIST_LENGTH)?;
            judge(&Measure { of: Measured::Entries(field.name), amount: entries.len(), limit: *limit })
                .map_err(|limit| Error::new(format_args!("has more than {limit} entries")))?;
            json.push('[');
            let mut separator = "";
            for (index, entry) in entries.into_iter().enumerate().filter(|(_, entry)| !entry.is_nothing()) {
                json.push_str(std::mem::replace(&mut separator, ","));
                write_entry(fields, entry, json, judge).map_err(|error| error.at_index(index))?;
            }
            json.push(']');
        }
    }
    Ok(())
}

fn write_entry(fields: &[Field], entry: Node<'_>, json: &mut String, judge: Judge<'_>) -> Result<(), Error> {
    let (mut entry, mut out) = (entry.object()?, ObjectWriter::open(json));
    out.known(fields, &mut entry, judge)?;
    out.close_with_unknown(entry, judge)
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
