//! Reading an item's content as a template's fields. Only what is asked for is decrypted.

use std::collections::HashSet;

use serde_json::Value;
use strongroom_crypto::client::SymmetricKey;

use super::super::Text;
use super::super::policies::PasswordPolicy;
use super::expiry::Expiry;
use super::template::{Field, Input, Slot, Template};
use crate::base::error::{Error, Refusal, Result};
use crate::subjects::items::{Content, Kind};

const UNREADABLE: Error = Error::Refused(Refusal::ItemUnreadable);
/// The kinds of custom field that are told apart here, by Bitwarden's numbers.
pub(super) const HIDDEN: u64 = 1;
const LINKED: u64 = 3;

/// Names and their values, in the template's order.
pub type Values = Vec<(Text, Text)>;

/// An item's content, still encrypted, with the key that opens it.
pub(crate) struct OpenItem<'k> {
    pub(super) kind: Kind,
    pub(super) json: Value,
    pub(super) customs: Vec<Custom>,
    owners_key: &'k SymmetricKey,
    own_key: Option<SymmetricKey>,
}

/// An entry of the item's `fields`, at the same position.
pub(super) struct Custom {
    /// Empty for one that has no value of its own.
    pub(super) name: Text,
    pub(super) is_hidden: bool,
}

/// `Value`'s own indexing, which never panics on a read, in a form that says so.
pub(super) fn at<'a>(json: &'a Value, path: &[&str]) -> &'a Value {
    path.iter().try_fold(json, |json, name| json.get(name)).unwrap_or(&Value::Null)
}

pub(super) fn list<'a>(json: &'a Value, path: &[&str]) -> &'a [Value] {
    at(json, path).as_array().map(Vec::as_slice).unwrap_or_default()
}

impl<'k> OpenItem<'k> {
    pub(crate) fn new(content: &Content, owners_key: &'k SymmetricKey) -> Result<Self> {
        let json: Value = serde_json::from_str(content.as_json())?;
        // A newer account seals a whole item into one value, and leaves the name out.
        if at(&json, &["name"]).is_null() {
            return Err(UNREADABLE);
        }
        let own_key = at(&json, &["key"]).as_str().map(|wrapped| owners_key.open(wrapped).map_err(|_| UNREADABLE));
        let mut item = Self { own_key: own_key.transpose()?, json, ..Self::blank(content.kind(), owners_key) };
        let custom = |entry| {
            let kind = at(entry, &["type"]).as_u64();
            let name = if kind == Some(LINKED) { Text::default() } else { item.decrypt(at(entry, &["name"]))? };
            Ok(Custom { name, is_hidden: kind == Some(HIDDEN) })
        };
        item.customs = list(&item.json, &["fields"]).iter().map(custom).collect::<Result<_>>()?;
        Ok(item)
    }

    /// It gets no key of its own, which older apps could not open.
    pub(crate) fn blank(kind: Kind, owners_key: &'k SymmetricKey) -> Self {
        Self { kind, json: Value::Null, customs: Vec::new(), owners_key, own_key: None }
    }

    pub(crate) fn key(&self) -> &SymmetricKey {
        self.own_key.as_ref().unwrap_or(self.owners_key)
    }

    /// The template that a script chose, for as long as it suits the item.
    pub(crate) fn template(&self, chosen: Option<u32>, has_file: bool) -> Result<&'static Template> {
        let suits = |template: &&Template| template.kind == self.kind && (has_file || !template.is_file());
        let native = || Template::native_to(self.kind, has_file && !self.has_notes());
        chosen.and_then(Template::with_id).filter(suits).or_else(native).ok_or(UNREADABLE)
    }

    pub(crate) fn name(&self) -> Result<Text> {
        self.decrypt(at(&self.json, &["name"]))
    }

    pub(crate) fn has_notes(&self) -> bool {
        !at(&self.json, &["notes"]).is_null()
    }

    /// Either the secret values or the others. The template's own are always there, and the rest unless blank.
    pub(crate) fn values(&self, template: &Template, secret: bool) -> Result<Values> {
        let mut values = Values::new();
        let fields = template.fields.iter().map(|field| (field, true)).chain(template.extras().map(|it| (it, false)));
        for (field, is_own) in fields {
            let value = if self.conceals(field) == secret { self.get(field)? } else { Text::default() };
            if !value.is_empty() || (is_own && field.is_secret == secret) {
                values.push((field.name.to_owned().into(), value));
            }
        }
        for (position, custom) in self.added_customs(template).filter(|(_, custom)| custom.is_hidden == secret) {
            values.push((custom.name.clone(), self.custom_value(position)?));
        }
        Ok(values)
    }

    /// The secret values that the template does not announce as such. None is decrypted.
    pub(crate) fn added_secrets(&self, template: &Template) -> Vec<Text> {
        let is_present = |field: &&Field| match field.slot {
            Slot::Notes => self.has_notes(),
            Slot::Section(member) => !at(&self.json, &[self.kind.section(), member]).is_null(),
            _ => true,
        };
        let fields = template.fields.iter().filter(|own| !own.is_secret).chain(template.extras().filter(is_present));
        let concealed = fields.filter(|field| self.conceals(field)).map(|field| Text::from(field.name.to_owned()));
        let hidden = self.added_customs(template).filter(|(_, custom)| custom.is_hidden);
        concealed.chain(hidden.map(|(_, custom)| custom.name.clone())).collect()
    }

    /// The custom fields that a script can reach by name and that hold none of the template's, with their positions.
    fn added_customs(&self, template: &Template) -> impl Iterator<Item = (usize, &Custom)> {
        let mut named = HashSet::new();
        self.customs.iter().enumerate().filter(move |&(_, Custom { name, .. })| {
            let is_taken = template.field(name).is_some() || template.is_continued_in(name);
            !name.is_empty() && !is_taken && named.insert(name.as_str())
        })
    }

    pub(crate) fn breaks(&self, policy: PasswordPolicy, template: &Template) -> Result<bool> {
        let judged = template.fields.iter().find(|field| field.input == Input::Password);
        let password = judged.filter(|_| policy != PasswordPolicy::NONE).map(|field| self.get(field)).transpose()?;
        Ok(password.is_some_and(|password| !password.is_empty() && !policy.admits(&password)))
    }

    /// What someone has hidden in an app stays hidden, whatever the template says.
    pub(super) fn conceals(&self, field: &Field) -> bool {
        field.is_secret
            || match field.slot {
                Slot::Custom | Slot::Title => self.hides(field.name),
                Slot::Continued => field.parts().any(|part| self.hides(&part)),
                _ => false,
            }
    }

    /// Whether the custom field of that name is a hidden one.
    pub(super) fn hides(&self, name: &str) -> bool {
        self.custom(name).is_some_and(|(_, custom)| custom.is_hidden)
    }

    pub(super) fn get(&self, field: &Field) -> Result<Text> {
        let custom = || self.custom_named(field.name);
        match field.slot {
            Slot::Title => custom()?.map_or_else(|| self.name(), Ok),
            Slot::Notes => self.decrypt(at(&self.json, &["notes"])),
            Slot::Uri => {
                self.decrypt(list(&self.json, &["login", "uris"]).first().map_or(&Value::Null, |it| at(it, &["uri"])))
            }
            Slot::Section(member) => self.section_value(member),
            Slot::Expiry => self.expiry(custom()?),
            Slot::Custom => Ok(custom()?.unwrap_or_default()),
            Slot::Continued => {
                let parts = field.parts().filter_map(|part| self.custom_named(&part).transpose());
                let parts = parts.collect::<Result<Vec<_>>>()?;
                Ok(parts.iter().map(|part| part.as_str()).collect::<Vec<_>>().concat().into())
            }
            Slot::File => Ok(Text::default()),
        }
    }

    /// The script's own spelling holds until an app changes the month or the year.
    fn expiry(&self, as_sent: Option<Text>) -> Result<Text> {
        let (year, month) = (self.section_value("expYear")?, self.section_value("expMonth")?);
        let stored = Expiry::from_parts(&year, &month);
        Ok(match (as_sent.filter(|text| Expiry::parse(text) == stored), stored) {
            (Some(as_sent), _) => as_sent,
            (None, Some(expiry)) => expiry.text().into(),
            (None, None) => format!("{}-{}", *year, *month).trim_matches('-').to_owned().into(),
        })
    }

    /// The first custom field of that name, and its position.
    pub(super) fn custom(&self, name: &str) -> Option<(usize, &Custom)> {
        self.customs.iter().enumerate().find(|(_, custom)| !name.is_empty() && *custom.name == name)
    }

    pub(super) fn custom_named(&self, name: &str) -> Result<Option<Text>> {
        self.custom(name).map(|(position, _)| self.custom_value(position)).transpose()
    }

    pub(super) fn custom_value(&self, position: usize) -> Result<Text> {
        self.decrypt(list(&self.json, &["fields"]).get(position).map_or(&Value::Null, |entry| at(entry, &["value"])))
    }

    fn section_value(&self, member: &str) -> Result<Text> {
        self.decrypt(at(&self.json, &[self.kind.section(), member]))
    }

    fn decrypt(&self, value: &Value) -> Result<Text> {
        value.as_str().map_or_else(|| Ok(Text::default()), |text| self.decrypt_text(text))
    }

    pub(crate) fn decrypt_text(&self, encrypted: &str) -> Result<Text> {
        self.key().decrypt_text(encrypted).map_err(|_| UNREADABLE)
    }
}
