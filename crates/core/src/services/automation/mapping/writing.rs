//! Writing named values into an item's content. Whatever is not named keeps its ciphertext, known to us or not.

use std::collections::BTreeMap;

use data_encoding::BASE64;
use serde_json::{Map, Value};
use strongroom_crypto::sha256;
use strongroom_json::Node;

use super::super::Text;
use super::expiry::Expiry;
use super::reading::{Custom, HIDDEN, OpenItem, at, list};
use super::template::{Field, Slot, Template};
use crate::base::error::{Error, Refusal, Result};
use crate::base::time::Timestamp;
use crate::subjects::items::{Content, Fit, ItemLimits};

/// The most bytes whose ciphertext fits each of the item schema's three lengths.
const SHORT: usize = 687;
const MEDIUM: usize = 3_695;
const LONG: usize = 7_439;
/// The same, for notes where long ones are allowed.
const LONG_NOTES: usize = 74_943;
pub const MAX_CUSTOM_BYTES: usize = MEDIUM;
/// Of a field that goes on in further custom fields, as a certificate's names do.
pub const MAX_CONTINUED_BYTES: usize = 64 * 1024;
/// A search shows these among the public values of every object, blank where it has none.
pub const ALWAYS_IN_SEARCH_HITS: [&str; 2] = ["host", "username"];
/// Beyond this the oldest gives way, so that a password can be rotated for ever.
const MAX_OLD_PASSWORDS: usize = 100;

/// What a script wants an object to hold. A blank value empties its field.
#[derive(Default)]
pub struct Edit {
    pub template: Option<&'static Template>,
    pub name: Option<Text>,
    pub values: BTreeMap<String, Text>,
    /// The fields of an object that is sent back in the form in which it was shown.
    pub shown: BTreeMap<String, Shown>,
}

pub struct Shown {
    pub value: Text,
    pub is_secret: bool,
}

/// The one value that an edit means for each name.
type Wanted<'e> = BTreeMap<&'e str, &'e Text>;

/// Makes the objects on the way, where they are missing.
fn place<'a>(json: &'a mut Value, path: &[&str]) -> &'a mut Value {
    path.iter().fold(json, |json, name| {
        if !json.is_object() {
            *json = Map::new().into();
        }
        &mut json[*name]
    })
}

fn edit_list<T>(json: &mut Value, path: &[&str], edit: impl FnOnce(&mut Vec<Value>) -> T) -> T {
    let place = place(json, path);
    let mut entries = if let Value::Array(entries) = place.take() { entries } else { Vec::new() };
    let outcome = edit(&mut entries);
    *place = entries.into();
    outcome
}

fn object<const N: usize>(members: [(&str, Value); N]) -> Value {
    members.into_iter().collect()
}

impl OpenItem<'_> {
    /// `before` is the template that the item has had, if it is not new.
    pub(crate) fn apply(
        &mut self,
        edit: &Edit,
        (before, template): (Option<&Template>, &Template),
        may_see_secrets: bool,
        limits: ItemLimits,
        now: Timestamp,
    ) -> Result<()> {
        let is_reshaped = before.is_none_or(|before| before.id != template.id);
        if template.kind != self.kind {
            return Err(Error::invalid("templateid", "is for another kind of item. Make a new object instead"));
        }
        let wanted = self.wanted(edit, template);
        // Refused whatever the value, or the answer would tell a right guess from a wrong one.
        if !may_see_secrets && (is_reshaped || wanted.keys().any(|name| self.is_secret(template, name))) {
            return Err(Error::Refused(Refusal::CannotChangeHiddenPasswords));
        }
        if before.is_none() {
            self.copy_additions(edit, &wanted, template)?;
        }
        self.rename(edit, &wanted, template)?;
        for (name, value) in wanted {
            self.assign(template, name, value, limits, now)?;
        }
        // An app requires no field, so the copy of an item may lack what the item lacked.
        let was_blank =
            |field: &Field| before.is_none() && edit.shown.get(field.name).is_some_and(|it| it.value.is_empty());
        for field in template.fields.iter().filter(|field| is_reshaped && field.slot != Slot::File && !was_blank(field))
        {
            require_filled(field, &self.get(field)?)?;
        }
        if self.name()?.is_empty() { Err(Error::invalid("objectname", "must not be blank")) } else { Ok(()) }
    }

    pub(crate) fn into_content(mut self) -> Result<(Content, Fit)> {
        *place(&mut self.json, &["type"]) = (self.kind as u8).into();
        Ok(Content::normalize_replacement(Node::parse(&serde_json::to_vec(&self.json)?)?.object()?)?)
    }

    fn is_secret(&self, template: &Template, name: &str) -> bool {
        template.field(name).map_or_else(|| self.hides(name), |field| self.conceals(field))
    }

    /// A value that is given by name wins over one in the object as it was shown. A blank that was shown among the public
    /// values in place of a hidden one does not count, or sending an object back would erase that value.
    fn wanted<'e>(&self, edit: &'e Edit, template: &Template) -> Wanted<'e> {
        let shown = edit
            .shown
            .iter()
            .filter(|(name, it)| it.is_secret || !it.value.is_empty() || !self.is_secret(template, name));
        let is_blanked_out = |name: &str| match template.field(name) {
            Some(field) => !field.is_secret && self.conceals(field),
            None => ALWAYS_IN_SEARCH_HITS.contains(&name) && self.hides(name),
        };
        let named = edit.values.iter().filter(|(name, value)| !(value.is_empty() && is_blanked_out(name)));
        shown.map(|(name, it)| (name, &it.value)).chain(named).map(|(name, value)| (name.as_str(), value)).collect()
    }

    /// Gives a new item the custom fields that an app added to its original, and hides what was hidden there.
    fn copy_additions(&mut self, edit: &Edit, wanted: &Wanted<'_>, template: &Template) -> Result<()> {
        for (name, &Shown { is_secret, .. }) in edit.shown.iter().filter(|(name, _)| !name.is_empty()) {
            let Some(value) = wanted.get(name.as_str()) else { continue };
            match template.field(name) {
                None => self.set_custom(name, value, is_secret)?,
                Some(Field { slot: Slot::Custom | Slot::Title, .. }) if is_secret => {
                    self.set_custom(name, value, true)?;
                }
                Some(field @ Field { slot: Slot::Continued, .. }) => self.set_continued(field, value, is_secret)?,
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// The name follows the first field, unless someone has given the item a name of its own.
    fn rename(&mut self, edit: &Edit, wanted: &Wanted<'_>, template: &Template) -> Result<()> {
        let mut name = edit.name.as_ref().filter(|name| !name.is_empty());
        if let (None, Some(first)) = (name, template.fields.first())
            && !self.conceals(first)
            && self.get(first)? == self.name()?
        {
            name = wanted.get(first.name).copied().filter(|value| !value.is_empty());
        }
        match name {
            // An unchanged name keeps its ciphertext, and may be beyond the limit.
            Some(name) if self.name().ok().as_ref() != Some(name) => self.store(&["name"], "objectname", name, SHORT),
            _ => Ok(()),
        }
    }

    fn assign(
        &mut self,
        template: &Template,
        name: &str,
        value: &str,
        limits: ItemLimits,
        now: Timestamp,
    ) -> Result<()> {
        let Some(field) = template.field(name) else { return self.assign_custom_field(template, name, value, now) };
        let old = self.get(field)?;
        if *old == value {
            return Ok(());
        }
        require_filled(field, value)?;
        match field.slot {
            Slot::Title => self.set_custom(name, if value == *self.name()? { "" } else { value }, false),
            Slot::Notes => {
                let limit = if limits.has_long_notes() { LONG_NOTES } else { LONG };
                self.store(&["notes"], name, value, limit.max(old.len()))
            }
            Slot::Uri => self.set_first_uri(name, value),
            Slot::Section("password") => {
                if !old.is_empty() {
                    *place(&mut self.json, &["login", "passwordRevisionDate"]) = now.to_string().into();
                }
                self.remember(&old, now)?;
                self.store(&["login", "password"], name, value, MEDIUM)
            }
            Slot::Section(member @ ("privateKey" | "publicKey")) => {
                self.store(&["sshKey", member], name, value, MEDIUM)
            }
            Slot::Section(member) => self.store(&[self.kind.section(), member], name, value, SHORT),
            Slot::Expiry => self.set_expiry(name, value),
            Slot::Custom => self.replace_custom(name, (&old, value), self.conceals(field), now),
            Slot::Continued => self.set_continued(field, value, self.conceals(field)),
            Slot::File => Err(Error::invalid(name, "cannot be changed. Upload the file as a new object")),
        }
    }

    /// A custom field that someone made in an app. Any other name is likely a slip, which must not pass for a save.
    fn assign_custom_field(&mut self, template: &Template, name: &str, value: &str, now: Timestamp) -> Result<()> {
        match self.custom(name).map(|(position, custom)| (position, custom.is_hidden)) {
            Some((position, is_hidden)) => match self.custom_value(position)? {
                old if *old == value => Ok(()),
                old => self.replace_custom(name, (&old, value), is_hidden, now),
            },
            None if value.is_empty() => Ok(()),
            None => Err(Error::invalid(name, format_args!("is not a field of the template {}", template.name))),
        }
    }

    fn set_first_uri(&mut self, name: &str, uri: &str) -> Result<()> {
        // Apps drop an address whose checksum is wrong.
        let checksum = self.encrypt(name, &BASE64.encode(&sha256(uri.as_bytes())), LONG)?;
        let encrypted = self.encrypt(name, uri, LONG)?;
        // The lone address of 2017 is made again from the list.
        place(&mut self.json, &["login", "uri"]).take();
        edit_list(&mut self.json, &["login", "uris"], |uris| match uris.first_mut() {
            Some(_) if uri.is_empty() => drop(uris.remove(0)),
            Some(first) => {
                *place(first, &["uri"]) = encrypted;
                *place(first, &["uriChecksum"]) = checksum;
            }
            None => uris.push(object([("uri", encrypted), ("uriChecksum", checksum)])),
        });
        Ok(())
    }

    fn set_expiry(&mut self, name: &str, text: &str) -> Result<()> {
        let expiry = Expiry::parse(text);
        let (year, month) = expiry.map(|it| (it.year.to_string(), it.month.to_string())).unwrap_or_default();
        self.store(&["card", "expYear"], name, &year, SHORT)?;
        self.store(&["card", "expMonth"], name, &month, SHORT)?;
        self.set_custom(name, if expiry.is_some_and(|it| it.text() == text) { "" } else { text }, true)
    }

    fn set_continued(&mut self, field: &Field, value: &str, hide: bool) -> Result<()> {
        if value.len() > MAX_CONTINUED_BYTES {
            return Err(too_long(field.name, MAX_CONTINUED_BYTES));
        }
        let mut rest = value;
        for name in field.parts() {
            let (part, later) = rest.split_at(rest.floor_char_boundary(MAX_CUSTOM_BYTES));
            self.set_custom(&name, part, hide)?;
            rest = later;
        }
        Ok(())
    }

    /// A hidden field's old value goes into the history under the field's name, as the apps put it there.
    fn replace_custom(&mut self, name: &str, (old, new): (&str, &str), hide: bool, now: Timestamp) -> Result<()> {
        if hide && !old.is_empty() {
            let labelled = Text::new([name, ": ", old].concat());
            self.remember(if labelled.len() <= MEDIUM { &labelled } else { old }, now)?;
        }
        self.set_custom(name, new, hide)
    }

    /// A blank value removes the field, unless that would uncover another of the same name. None is ever unhidden.
    fn set_custom(&mut self, name: &str, value: &str, hide: bool) -> Result<()> {
        let encrypted = self.encrypt(name, value, MAX_CUSTOM_BYTES)?;
        let Some((position, is_hidden)) = self.custom(name).map(|(position, custom)| (position, custom.is_hidden))
        else {
            if !value.is_empty() {
                let entry = object([("name", self.encrypt(name, name, SHORT)?), ("value", encrypted)]);
                edit_list(&mut self.json, &["fields"], |fields| fields.push(entry));
                self.customs.push(Custom { name: name.to_owned().into(), is_hidden: false });
                self.hide_custom(self.customs.len() - 1, hide);
            }
            return Ok(());
        };
        if value.is_empty() && self.customs.iter().filter(|custom| *custom.name == name).count() == 1 {
            edit_list(&mut self.json, &["fields"], |fields| fields.remove(position));
            self.customs.remove(position);
        } else {
            self.set_member_of_custom(position, "value", encrypted);
            self.hide_custom(position, hide && !is_hidden);
        }
        Ok(())
    }

    fn hide_custom(&mut self, position: usize, hide: bool) {
        if let Some(custom) = self.customs.get_mut(position).filter(|_| hide) {
            custom.is_hidden = true;
            self.set_member_of_custom(position, "type", HIDDEN.into());
        }
    }

    fn set_member_of_custom(&mut self, position: usize, member: &str, value: Value) {
        if let Some(entry) = place(&mut self.json, &["fields"]).get_mut(position) {
            *place(entry, &[member]) = value;
        }
    }

    fn remember(&mut self, old: &str, now: Timestamp) -> Result<()> {
        if old.is_empty() {
            return Ok(());
        }
        // No limit holds for a value that was stored already.
        let entry =
            object([("password", self.encrypt("password", old, old.len())?), ("lastUsedDate", now.to_string().into())]);
        let kept = list(&self.json, &["passwordHistory"]).len().max(MAX_OLD_PASSWORDS);
        edit_list(&mut self.json, &["passwordHistory"], |history| {
            history.insert(0, entry);
            // Stored dates have one spelling, which sorts as time does.
            history.sort_by(|a, b| at(b, &["lastUsedDate"]).as_str().cmp(&at(a, &["lastUsedDate"]).as_str()));
            history.truncate(kept);
        });
        Ok(())
    }

    fn store(&mut self, path: &[&str], field: &str, value: &str, limit: usize) -> Result<()> {
        *place(&mut self.json, path) = self.encrypt(field, value, limit)?;
        Ok(())
    }

    fn encrypt(&self, field: &str, value: &str, limit: usize) -> Result<Value> {
        match value.len() {
            0 => Ok(Value::Null),
            length if length > limit => Err(too_long(field, limit)),
            _ => Ok(self.key().encrypt(value.as_bytes())?.as_str().into()),
        }
    }
}

fn too_long(field: &str, limit: usize) -> Error {
    Error::invalid(field, format_args!("is longer than {limit} bytes"))
}

fn require_filled(field: &Field, value: &str) -> Result<()> {
    if value.is_empty() && !field.is_optional { Err(Error::invalid(field.name, "must not be blank")) } else { Ok(()) }
}
