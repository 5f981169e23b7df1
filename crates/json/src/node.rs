//! Values and objects that borrow from the document.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::{Error, scan};

pub const MAX_DEPTH: usize = 32;
pub const MAX_MEMBERS: usize = 512;
pub const MAX_LIST_LENGTH: usize = 100_000;

/// The text of one valid JSON value.
#[derive(Clone, Copy)]
pub struct Node<'a>(&'a str);

impl<'a> Node<'a> {
    /// Checks a document's syntax and depth. A byte-order mark is passed over.
    pub fn parse(document: &'a [u8]) -> Result<Self, Error> {
        let document = document.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(document);
        if scan::deeper_than(document, MAX_DEPTH) {
            return Err(Error::new(format_args!("is nested more than {MAX_DEPTH} levels deep")));
        }
        match serde_json::from_slice::<&RawValue>(document) {
            Ok(value) => Ok(Self(value.get())),
            Err(error) => Err(Error::new(format_args!("is not valid JSON: {error}"))),
        }
    }

    pub fn as_json(self) -> &'a str {
        self.0
    }

    /// Clients say "nothing" with `null`, and some with `""`.
    pub fn is_nothing(self) -> bool {
        matches!(self.0, "null" | "\"\"")
    }

    pub fn is_deeper_than(self, levels: usize) -> bool {
        scan::deeper_than(self.0.as_bytes(), levels)
    }

    pub fn read<T: Deserialize<'a>>(self) -> Result<T, Error> {
        T::deserialize(self)
    }

    pub fn text(self) -> Result<Cow<'a, str>, Error> {
        match self.0.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            None => Err(Error::new("must be a string")),
            Some(plain) if !plain.contains('\\') => Ok(Cow::Borrowed(plain)),
            Some(_) => serde_json::from_str(self.0).map(Cow::Owned).map_err(|_| Error::new("is not valid Unicode")),
        }
    }

    pub fn object(self) -> Result<Object<'a>, Error> {
        if !self.0.starts_with('{') {
            return Err(Error::new("must be an object"));
        }
        let members = serde_json::Deserializer::from_str(self.0).deserialize_map(Members);
        let members = members.map_err(|_| Error::new(format_args!("has more than {MAX_MEMBERS} fields")))?;
        members.into_iter().map(|(key, value)| Ok((key.text()?, value))).collect::<Result<_, _>>().map(Object)
    }

    pub fn list(self, limit: usize) -> Result<Vec<Self>, Error> {
        if !self.0.starts_with('[') {
            return Err(Error::new("must be a list"));
        }
        let entries = serde_json::Deserializer::from_str(self.0).deserialize_seq(Entries { limit });
        entries.map_err(|_| Error::new(format_args!("has more than {limit} entries")))
    }

    /// Converts each entry of a list, adding the entry's index to any error.
    pub fn map_list<T>(self, limit: usize, mut convert: impl FnMut(Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let entries = self.list(limit)?.into_iter().enumerate();
        entries.map(|(index, entry)| convert(entry).map_err(|error| error.at_index(index))).collect()
    }
}

/// The members of an object that have not been taken yet.
#[derive(Default)]
pub struct Object<'a>(Vec<(Cow<'a, str>, Node<'a>)>);

impl<'a> Object<'a> {
    /// Removes every spelling of `name` and returns the last one's value, even if that is `null`.
    pub fn take(&mut self, name: &str) -> Option<Node<'a>> {
        self.0.extract_if(.., |(key, _)| key.eq_ignore_ascii_case(name)).last().map(|(_, value)| value)
    }

    /// Converts a member unless it is absent or [nothing](Node::is_nothing), adding its name to any error.
    pub fn take_with<T>(
        &mut self,
        name: &str,
        convert: impl FnOnce(Node<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let value = self.take(name).filter(|value| !value.is_nothing());
        value.map(convert).transpose().map_err(|error| error.in_field(name))
    }

    pub fn optional<T: Deserialize<'a>>(&mut self, name: &str) -> Result<Option<T>, Error> {
        self.take_with(name, Node::read)
    }

    pub fn required<T: Deserialize<'a>>(&mut self, name: &str) -> Result<T, Error> {
        self.optional(name)?.ok_or_else(|| Error::missing(name))
    }

    /// The bytes of the remaining keys and values.
    pub fn size(&self) -> usize {
        self.0.iter().map(|(key, value)| key.len() + value.0.len()).sum()
    }

    pub fn into_members(self) -> Vec<(Cow<'a, str>, Node<'a>)> {
        self.0
    }
}

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(Node<'a>, Node<'a>)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::with_capacity(16);
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            if members.len() == MAX_MEMBERS {
                return Err(de::Error::custom("too many"));
            }
            members.push((Node(key.get()), Node(value.get())));
        }
        Ok(members)
    }
}

struct Entries {
    limit: usize,
}

impl<'a> Visitor<'a> for Entries {
    type Value = Vec<Node<'a>>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = list.next_element::<&RawValue>()? {
            if entries.len() == self.limit {
                return Err(de::Error::custom("too many"));
            }
            entries.push(Node(entry.get()));
        }
        Ok(entries)
    }
}
