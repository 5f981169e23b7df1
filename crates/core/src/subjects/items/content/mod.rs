//! An item's encrypted content, validated and normalised once, when it is written.
//!
//! The phones decode a sync as one document, so one bad item would take the whole vault from them. What is stored is
//! therefore JSON that every client accepts, and reading an item never parses it again.

mod limits;
mod salvage;
mod schema;
mod stored;
#[cfg(test)]
mod tests;
mod writer;

use serde::Deserialize;
use strongroom_db::{FromSql, ToSql, Value};
use strongroom_json::{Error, Node, Object};

pub(crate) use self::limits::Replaced;
pub use self::limits::{Fit, ItemLimits};
use self::limits::{Judge, Measure, Measured, Room};
use self::schema::Field;
pub(crate) use self::stored::StoredContent;
use self::writer::ObjectWriter;
use crate::base::error::Result;
use crate::base::text::TextError;

const MAX_BYTES: usize = 1024 * 1024;
/// What one edit may add to an item that is beyond that size already.
const EDIT_ALLOWANCE: usize = 64 * 1024;
/// More than any other server takes in one request.
const MAX_INHERITED_BYTES: usize = 32 * MAX_BYTES;
const SMALLEST_ENTRY_BYTES: usize = 20;
const MAX_SEALED_LENGTH: usize = 500_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "u8")]
pub enum Kind {
    Login = 1,
    SecureNote,
    Card,
    Identity,
    SshKey,
    BankAccount,
    DriversLicense,
    Passport,
}

impl Kind {
    pub const ALL: [Self; 8] = [
        Self::Login,
        Self::SecureNote,
        Self::Card,
        Self::Identity,
        Self::SshKey,
        Self::BankAccount,
        Self::DriversLicense,
        Self::Passport,
    ];

    /// The key of the object that holds this kind's own fields.
    pub fn section(self) -> &'static str {
        self.layout().0
    }

    fn common_fields(self) -> &'static [Field] {
        if self > Self::SshKey { schema::NEWER_COMMON } else { schema::COMMON }
    }

    fn layout(self) -> (&'static str, &'static [Field]) {
        match self {
            Self::Login => ("login", schema::LOGIN),
            Self::SecureNote => ("secureNote", schema::SECURE_NOTE),
            Self::Card => ("card", schema::CARD),
            Self::Identity => ("identity", schema::IDENTITY),
            Self::SshKey => ("sshKey", schema::SSH_KEY),
            Self::BankAccount => ("bankAccount", schema::BANK_ACCOUNT),
            Self::DriversLicense => ("driversLicense", schema::DRIVERS_LICENSE),
            Self::Passport => ("passport", schema::PASSPORT),
        }
    }
}

impl TryFrom<u8> for Kind {
    type Error = &'static str;

    fn try_from(number: u8) -> Result<Self, Self::Error> {
        Self::ALL.into_iter().find(|&kind| kind as u8 == number).ok_or("must be an item type from 1 to 8")
    }
}

impl ToSql for Kind {
    fn to_sql(&self) -> Value<'_> {
        Value::Int(*self as i64)
    }
}

impl FromSql for Kind {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        u8::from_sql(value)?.try_into().ok()
    }
}

#[derive(Clone)]
pub struct Content {
    kind: Kind,
    json: String,
}

impl Content {
    /// For a new item. Takes everything that is left in `item`. Fields that the schema lacks are kept as they came.
    pub fn normalize(item: Object<'_>, limits: ItemLimits) -> Result<Self, Error> {
        check_size(item.size(), MAX_BYTES)?;
        let content = Self::write(item, &mut |measure| limits.check(measure))?;
        // Filling in defaults has made it larger, and what is stored must be fit to be saved again.
        check_size(content.json.len(), MAX_BYTES).map(|()| content)
    }

    /// For an item that may replace a stored one. Its limits depend on that, so [`Self::check_limits`] is still to come.
    pub fn normalize_replacement(item: Object<'_>) -> Result<(Self, Fit), Error> {
        let (size, mut is_usual) = (item.size(), true);
        check_size(size, MAX_INHERITED_BYTES)?;
        let content = Self::write(item, &mut |measure| {
            let checked = ItemLimits::USUAL.check(measure);
            is_usual &= checked.is_ok();
            // No real list has so many entries for its size, and writing them out is what would cost.
            if matches!(measure.of, Measured::Entries(_)) && measure.amount > size / SMALLEST_ENTRY_BYTES {
                checked
            } else {
                Ok(())
            }
        })?;
        // Only the request has been paid for, so a list of empty objects must not swell without bound.
        let length = content.json.len();
        check_size(length, 2 * size)?;
        Ok((content, if is_usual && length <= MAX_BYTES { Fit::Within } else { Fit::Undecided }))
    }

    /// Refuses whatever is beyond the limits, unless the stored content had the like.
    pub(crate) fn check_limits(&self, fit: Fit, limits: ItemLimits, replaced: Replaced<'_>) -> Result<(), Error> {
        if fit == Fit::Within {
            return Ok(());
        }
        let stored = match replaced {
            Replaced::Nothing => None,
            Replaced::InPlace(stored) | Replaced::ByShare(stored) => Some(stored),
        };
        let oversize = stored.map(|stored| stored.json.len()).filter(|size| *size > MAX_BYTES);
        check_size(self.json.len(), oversize.map_or(MAX_BYTES, |size| size + EDIT_ALLOWANCE))?;
        let mut room = stored.map(Self::room).unwrap_or_default();
        if let Replaced::ByShare(stored) = replaced {
            room.is_for_a_share = true;
            room.unsealed_bytes = if stored.is_sealed() { stored.json.len() } else { 0 };
        }
        self.measure(&mut |measure| {
            limits.check(measure).or_else(|limit| room.take(measure).then_some(()).ok_or(limit))
        })
    }

    fn room(&self) -> Room {
        let mut room = Room::default();
        if !self.is_sealed() {
            room.add(Measured::Sealed, self.json.len());
        }
        // A part that cannot be read makes no room, and must not keep the item from being replaced.
        let _ = self.measure(&mut |measure| {
            room.add(measure.of.clone(), measure.amount);
            Ok(())
        });
        room
    }

    fn measure(&self, judge: Judge<'_>) -> Result<(), Error> {
        Self::write(Node::parse(self.json.as_bytes())?.object()?, judge).map(drop)
    }

    fn write(mut item: Object<'_>, judge: Judge<'_>) -> Result<Self, Error> {
        let kind: Kind = item.required("type")?;
        let mut json = String::with_capacity(item.size() + 512);
        let mut out = ObjectWriter::open(&mut json);
        out.member("type").push_str(&(kind as u8).to_string());
        out.known(schema::OUTER, &mut item, judge)?;

        // Clients send the sections of other kinds too, as null or as empty templates.
        let sections = Kind::ALL.map(|other| (other, item.take(other.section())));
        if let Some(sealed) = item.take_with("data", |data| sealed_blob(data, judge))?.flatten() {
            out.member("data").push_str(&sealed);
            for field in schema::COMMON {
                item.take(field.name);
                out.member(field.name).push_str("null");
            }
        } else {
            out.known(kind.common_fields(), &mut item, judge)?;
            let section = sections.into_iter().find_map(|(other, section)| section.filter(|_| other == kind));
            write_section(kind, section, out.member(kind.section()), judge)
                .map_err(|error| error.in_field(kind.section()))?;
        }
        out.close_with_unknown(item, judge)?;
        // The budget counts its length, and an import holds many.
        json.shrink_to_fit();
        Ok(Self { kind, json })
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether it has `data` in place of a name and a section. That is seen from the order in which
    /// [`Self::write`] writes, since a sync must not parse.
    pub fn is_sealed(&self) -> bool {
        let after_reprompt = self.json.strip_prefix(r#"{"type":"#).and_then(|rest| rest.split_once(r#","reprompt":"#));
        after_reprompt.and_then(|(_, rest)| rest.get(1..)).is_some_and(|rest| rest.starts_with(r#","data":"#))
    }

    /// Whether the item has a key of its own, which then wraps its attachments' keys too.
    pub(crate) fn has_own_key(&self) -> bool {
        let members = Node::parse(self.json.as_bytes()).and_then(Node::object);
        members.is_ok_and(|mut members| members.take("key").is_some_and(|key| !key.is_nothing()))
    }

    /// One JSON object, never empty.
    pub fn as_json(&self) -> &str {
        &self.json
    }
}

/// `allowed` counts only where it is more than any item may have.
fn check_size(bytes: usize, allowed: usize) -> Result<(), Error> {
    if bytes > allowed.max(MAX_BYTES) {
        return Err(Error::new(format_args!("is an item of more than {MAX_BYTES} bytes")));
    }
    Ok(())
}

/// A newer account seals a whole item into the string `data`. Any other `data` repeats the other fields.
fn sealed_blob(data: Node<'_>, judge: Judge<'_>) -> Result<Option<String>, Error> {
    let Ok(text) = data.text() else { return Ok(None) };
    let blob = Node::parse(text.as_bytes()).and_then(Node::object);
    if !blob.is_ok_and(|mut blob| blob.take("format_version").is_some()) {
        return Ok(None);
    }
    judge(&Measure { of: Measured::Sealed, amount: text.len(), limit: MAX_SEALED_LENGTH })
        .map_err(|limit| Error::new(TextError::TooLong(limit)))?;
    Ok(Some(serde_json::Value::from(text).to_string()))
}

fn write_section(kind: Kind, section: Option<Node<'_>>, json: &mut String, judge: Judge<'_>) -> Result<(), Error> {
    let mut section = section.filter(|node| !node.is_nothing()).map(Node::object).transpose()?.unwrap_or_default();
    let mut out = ObjectWriter::open(json);
    if kind == Kind::Login {
        write_uris(&mut section, &mut out, judge)?;
    }
    out.known(kind.layout().1, &mut section, judge)?;
    out.close_with_unknown(section, judge)
}

/// Clients of 2017 know a lone `uri`, and later ones a list. Both are stored, so either can read the other's.
fn write_uris(login: &mut Object<'_>, out: &mut ObjectWriter<'_>, judge: Judge<'_>) -> Result<(), Error> {
    let lone = login.take("uri").filter(|uri| !uri.is_nothing());
    let list = login.take("uris").filter(|list| !list.is_nothing());
    if let (Some(lone), None) = (lone, list) {
        let mut uri = String::new();
        writer::write_field(&schema::LONE_URI, Some(lone), &mut uri, judge)?;
        out.member("uris").extend([r#"[{"uri":"#, &uri, r#","match":null,"uriChecksum":null}]"#]);
        out.member("uri").push_str(&uri);
        return Ok(());
    }
    writer::write_field(&schema::URIS, list, out.member("uris"), judge)?;
    let first = list
        .and_then(|list| list.list(usize::MAX).ok()?.into_iter().find_map(|entry| entry.object().ok())?.take("uri"));
    // It has been judged in the list.
    writer::write_field(&schema::LONE_URI, first, out.member("uri"), &mut |_| Ok(()))
}
