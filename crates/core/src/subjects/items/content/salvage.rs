//! Makes content that every client can parse out of whatever a laxer server has stored.

use serde_json::{Map, Value};
use strongroom_crypto::Scheme;
use strongroom_json::{Error, Node};

use super::schema::{self, Field, IfAbsent, Shape};
use super::{Content, ItemLimits, Kind, writer};
use crate::base::error::Result;
use crate::base::text::UNREADABLE;

type Members = Map<String, Value>;

const HIDDEN_FIELD: u8 = 1;
const LONG_AGO: &str = "1970-01-01T00:00:00.000Z";
/// What may stand in for a lost name: under the same key, and no secret.
const NAME_LIKE: [&str; 4] = ["username", "uri", "cardholderName", "firstName"];

impl Content {
    /// `outer` has what every kind of item has, and `section` the fields of this kind. Never fails, and never drops an
    /// encrypted string for its length or age. Returns what it changed, without quoting any value.
    pub fn salvage(kind: i64, mut outer: Members, section: &Value, limits: ItemLimits) -> (Self, Vec<String>) {
        let mut repairer = Repairer::default();
        repairer.hide_untyped_fields(&mut outer);
        let kind = u8::try_from(kind).ok().and_then(|number| Kind::try_from(number).ok());
        let mut whole = outer.clone();
        whole.extend(kind.into_iter().flat_map(|kind| own_members(kind, section.clone())));
        if let Ok(content) = normalize(&Value::Object(whole).to_string(), limits) {
            return (content, repairer.repairs);
        }

        let (kind, item) = repairer.item(kind, outer, section);
        let json = Value::Object(item).to_string();
        if let Err(error) = normalize(&json, limits) {
            let subject = if error.path().is_empty() { "it" } else { error.path() };
            let problem = error.problem();
            repairer.repairs.push(format!("{subject} {problem}: kept, and it can be saved again but cannot grow"));
        }
        (Self { kind, json }, repairer.repairs)
    }
}

fn normalize(json: &str, limits: ItemLimits) -> Result<Content, Error> {
    Node::parse(json.as_bytes()).and_then(Node::object).and_then(|item| Content::normalize(item, limits))
}

fn own_members(kind: Kind, section: Value) -> [(String, Value); 2] {
    [("type".to_owned(), (kind as u8).into()), (kind.section().to_owned(), section)]
}

fn is_ciphertext(value: &Value) -> bool {
    value.as_str().is_some_and(|text| Scheme::of(text).is_ok_and(|scheme| scheme != Scheme::Rsa))
}

fn is_nothing(value: &Value) -> bool {
    value.is_null() || value.as_str() == Some("")
}

/// Removes every spelling of `name`.
fn take(members: &mut Members, name: &str) -> Option<Value> {
    let spellings: Vec<_> = members.keys().filter(|key| key.eq_ignore_ascii_case(name)).cloned().collect();
    spellings.iter().filter_map(|key| members.remove(key)).filter(|value| !is_nothing(value)).reduce(|_, last| last)
}

/// The value as the strict writer would store it.
fn strictly(field: &Field, value: Option<&Value>) -> Result<Value, Error> {
    let (text, mut json) = (value.map(Value::to_string), String::new());
    let node = text.as_ref().map(|text| Node::parse(text.as_bytes())).transpose()?;
    writer::write_field(field, node, &mut json, &mut |measure| ItemLimits::USUAL.check(measure))?;
    serde_json::from_str(&json).map_err(Error::new)
}

fn ciphertexts(value: &Value) -> Vec<&Value> {
    match value {
        Value::Object(members) => members.values().flat_map(ciphertexts).collect(),
        Value::Array(entries) => entries.iter().flat_map(ciphertexts).collect(),
        _ => Some(value).filter(|value| is_ciphertext(value)).into_iter().collect(),
    }
}

#[derive(Default)]
struct Repairer {
    repairs: Vec<String>,
}

impl Repairer {
    /// The default, plain text, could show a secret on screen.
    fn hide_untyped_fields(&mut self, outer: &mut Members) {
        let fields = outer.get_mut("fields").and_then(Value::as_array_mut).into_iter().flatten();
        for (index, field) in fields.enumerate().filter_map(|(index, field)| Some((index, field.as_object_mut()?))) {
            let stated = take(field, "type").unwrap_or_default();
            let number = stated.as_u64().or_else(|| stated.as_str()?.parse().ok()).filter(|number| *number <= 3);
            let kind = number.map_or(HIDDEN_FIELD.into(), Value::from);
            if kind != stated {
                self.repairs.push(format!("fields[{index}].type was no number from 0 to 3: now {kind}"));
            }
            field.insert("type".to_owned(), kind);
        }
    }

    fn item(&mut self, kind: Option<Kind>, mut outer: Members, section: &Value) -> (Kind, Members) {
        let mended = kind.and_then(|kind| Some((kind, self.section(kind, section.clone())?)));
        if !outer.get("name").is_some_and(is_ciphertext) {
            let stand_in = mended
                .as_ref()
                .and_then(|(_, it)| NAME_LIKE.iter().find_map(|key| it.get(*key).filter(|it| is_ciphertext(it))));
            let now = if stand_in.is_some() { "a copy of another field" } else { "one that cannot be decrypted" };
            self.repairs.push(format!("name was missing or damaged: now {now}"));
            outer.insert("name".to_owned(), stand_in.cloned().unwrap_or_else(|| UNREADABLE.into()));
        }
        let mut item = Members::new();
        let common = mended.as_ref().map_or(schema::COMMON, |(kind, _)| kind.common_fields());
        for field in schema::OUTER.iter().chain(common) {
            item.insert(field.name.to_owned(), self.field("", field, &mut outer).unwrap_or_default());
        }
        let (kind, section) = mended.unwrap_or_else(|| self.make_note(&mut item, section));
        item.extend(own_members(kind, section.into()));
        (kind, item)
    }

    /// For an item that cannot be of its own kind. Whatever can still be decrypted stays within its owner's reach.
    fn make_note(&mut self, item: &mut Members, section: &Value) -> (Kind, Members) {
        self.repairs
            .push("its type was unknown or it lacked a part: now a note, with the rest as hidden fields".into());
        let hidden = |value: &Value| {
            let members = [("type", HIDDEN_FIELD.into()), ("value", value.clone())];
            let members = members.into_iter().chain(["name", "linkedId"].map(|key| (key, Value::Null)));
            members.collect::<Value>()
        };
        let mut fields = item.get("fields").and_then(Value::as_array).cloned().unwrap_or_default();
        fields.extend(ciphertexts(section).into_iter().map(hidden));
        item.insert("fields".to_owned(), fields.into());
        (Kind::SecureNote, Members::from_iter([("type".to_owned(), 0.into())]))
    }

    fn section(&mut self, kind: Kind, section: Value) -> Option<Members> {
        let path = format!("{}.", kind.section());
        let mut source = match section {
            Value::Object(members) => members,
            nothing if is_nothing(&nothing) => Members::new(),
            _ => return None,
        };
        let mut addresses = Members::new();
        if kind == Kind::Login {
            let lone = take(&mut source, "uri");
            let list = take(&mut source, "uris").or_else(|| Some(vec![Value::from_iter([("uri", lone?)])].into()));
            let list =
                self.field(&path, &schema::URIS, &mut list.into_iter().map(|it| ("uris".into(), it)).collect())?;
            addresses.insert("uri".to_owned(), list.pointer("/0/uri").cloned().unwrap_or_default());
            addresses.insert("uris".to_owned(), list);
        }
        let mut section = self.object(&path, kind.layout().1, source)?;
        section.extend(addresses);
        Some(section)
    }

    /// `None` if it lacks something that it must have.
    fn object(&mut self, path: &str, fields: &[Field], mut source: Members) -> Option<Members> {
        let known = fields.iter().map(|field| Some((field.name.to_owned(), self.field(path, field, &mut source)?)));
        let mut mended: Members = known.collect::<Option<_>>()?;
        take(&mut source, "response");
        let mut seen = std::collections::BTreeSet::new();
        for (name, value) in source {
            if let Err(error) = writer::check_name(&name)
                .and_then(|()| Node::parse(value.to_string().as_bytes()).and_then(writer::portable))
            {
                self.repairs.push(format!(
                    "an unknown field in {} {}: removed",
                    path.trim_end_matches('.'),
                    error.problem()
                ));
            } else if seen.insert(name.to_lowercase()) {
                mended.insert(name, value);
            }
        }
        Some(mended)
    }

    fn field(&mut self, path: &str, field: &Field, source: &mut Members) -> Option<Value> {
        let (value, path) = (take(source, field.name), format!("{path}{}", field.name));
        let error = match (strictly(field, value.as_ref()), &field.shape, &value) {
            (Ok(value), ..) => return Some(value),
            (_, Shape::Encrypted(_), Some(value)) if is_ciphertext(value) => return Some(value.clone()),
            (_, Shape::List(fields, _), Some(Value::Array(entries))) => return Some(self.list(&path, fields, entries)),
            (Err(error), ..) => error,
        };
        let unquoted = value.as_ref().and_then(Value::as_str).and_then(|text| serde_json::from_str(text).ok());
        let (mended, now) = match (unquoted.and_then(|value| strictly(field, Some(&value)).ok()), &field.if_absent) {
            (Some(value), _) => (value, "converted"),
            (None, IfAbsent::Use(_)) => (strictly(field, None).ok()?, "cleared"),
            (None, IfAbsent::Refuse) if matches!(field.shape, Shape::Date) => (LONG_AGO.into(), "set to 1970"),
            (None, IfAbsent::Refuse) => return None,
        };
        self.repairs.push(format!("{path} {}: {now}", error.problem()));
        Some(mended)
    }

    fn list(&mut self, path: &str, fields: &[Field], entries: &[Value]) -> Value {
        let mut kept = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            let path = format!("{path}[{index}]");
            match entry.as_object().and_then(|entry| self.object(&format!("{path}."), fields, entry.clone())) {
                Some(entry) => kept.push(entry.into()),
                None => self.repairs.push(format!("{path} lacked what it must have: removed")),
            }
        }
        Value::Array(kept)
    }
}
