//! A template: the fields that a script sees, and where an item keeps each.

use super::catalog;
use crate::subjects::items::Kind;

/// Enough for the longest continued value.
const MAX_PARTS: usize = 18;

#[derive(Debug)]
pub struct Template {
    pub id: u32,
    pub name: &'static str,
    pub icon: &'static str,
    pub(crate) kind: Kind,
    /// The first one names the object, unless the script does.
    pub fields: &'static [Field],
}

#[derive(Debug, Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub label: &'static str,
    pub input: Input,
    /// Shown only on a request to decrypt, and never searched.
    pub is_secret: bool,
    pub is_optional: bool,
    pub(super) slot: Slot,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Line,
    Lines,
    /// Judged by the vault's policy.
    Password,
    Date,
    File,
    Percentage,
    Choice(&'static [&'static str]),
    Country,
}

/// Where an item keeps a field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    /// The item's name, or a custom field where the script has made the two differ.
    Title,
    Notes,
    /// The first of a login's addresses.
    Uri,
    /// A member of the object that holds the kind's own fields.
    Section(&'static str),
    /// A card's month and year.
    Expiry,
    /// A custom field of the same name.
    Custom,
    /// Likewise, and what does not fit there goes on in others. See [`Field::parts`].
    Continued,
    /// The attachment, which has no text.
    File,
}

impl Field {
    /// The names of the custom fields that a continued one may fill: `name`, `name (2)` and so on.
    pub(super) fn parts(&self) -> impl Iterator<Item = String> {
        let later = (2..=MAX_PARTS).map(|number| format!("{} ({number})", self.name));
        [self.name.to_owned()].into_iter().chain(later)
    }
}

impl Template {
    pub const ALL: &[Self] = catalog::TEMPLATES;
    pub const FILE: u32 = 3;
    pub const CERTIFICATE: u32 = 1002;

    pub fn with_id(id: u32) -> Option<&'static Self> {
        Self::ALL.iter().find(|template| template.id == id)
    }

    pub fn is_file(&self) -> bool {
        self.fields.iter().any(|field| field.slot == Slot::File)
    }

    /// For an item that an app made, or turned into another kind.
    pub(super) fn native_to(kind: Kind, is_only_a_file: bool) -> Option<&'static Self> {
        match kind {
            Kind::Login => Self::with_id(4),
            Kind::SecureNote if is_only_a_file => Self::with_id(Self::FILE),
            Kind::SecureNote => Self::with_id(8),
            _ => Self::ALL.iter().find(|template| template.kind == kind),
        }
    }

    /// What an app can put in an item of this kind, and the template has no field for.
    pub(super) fn extras(&self) -> impl Iterator<Item = &'static Field> {
        let is_taken = |extra: &Field| {
            self.fields.iter().any(|own| own.name == extra.name || (own.slot == extra.slot && own.slot != Slot::Custom))
        };
        catalog::extras_of(self.kind).iter().chain(catalog::EXTRAS_OF_ALL).filter(move |extra| !is_taken(extra))
    }

    /// One of its own, or one that any item of its kind may have.
    pub fn field(&self, name: &str) -> Option<&'static Field> {
        self.fields.iter().chain(self.extras()).find(|field| field.name == name)
    }

    pub fn has_own_field(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.name == name)
    }

    /// Whether a custom field of that name holds a part of one of the template's.
    pub(super) fn is_continued_in(&self, name: &str) -> bool {
        self.fields.iter().filter(|field| field.slot == Slot::Continued).flat_map(Field::parts).any(|part| part == name)
    }
}
