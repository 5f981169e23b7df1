use std::collections::BTreeMap;

use proptest::prelude::*;
use strongroom_crypto::client::SymmetricKey;

use super::expiry::Expiry;
use super::reading::OpenItem;
use super::template::{Field, Slot, Template};
use super::writing::{Edit, MAX_CONTINUED_BYTES};
use crate::base;
use crate::base::error::Result;
use crate::base::time::Timestamp;
use crate::subjects::items::{Content, ItemLimits};

type Plain = BTreeMap<String, String>;

fn save(key: &SymmetricKey, before: Option<&Content>, template: &Template, values: &Plain) -> Result<Content> {
    let mut item = before.map_or_else(|| Ok(OpenItem::blank(template.kind, key)), |it| OpenItem::new(it, key))?;
    let values = values.iter().map(|(name, value)| (name.clone(), value.clone().into())).collect();
    let edit = Edit { name: before.is_none().then(|| "A name".to_owned().into()), values, ..Edit::default() };
    item.apply(&edit, (before.map(|_| template), template), true, ItemLimits::USUAL, Timestamp::from_millis(0))?;
    item.into_content().map(|(content, _)| content)
}

fn read(key: &SymmetricKey, content: &Content, template: &Template, secret: bool) -> Plain {
    let values = OpenItem::new(content, key).unwrap().values(template, secret).unwrap();
    values.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

fn writable(template: &Template) -> impl Iterator<Item = &'static Field> {
    template.fields.iter().chain(template.extras()).filter(|field| field.slot != Slot::File)
}

fn text() -> impl Strategy<Value = String> {
    prop_oneof![Just(String::new()), "(?s).{1,12}", "[0-9]{1,4}[-/][0-9]{1,4}", Just("2031-07".to_owned())]
}

proptest! {
    #![proptest_config(base::seeded())]

    #[test]
    fn values_come_back_as_sent_and_an_edit_keeps_what_it_does_not_name(
        template: prop::sample::Index,
        first in prop::collection::vec(text(), 24),
        second in prop::collection::vec(prop::option::of(text()), 24),
    ) {
        let (key, template) = (SymmetricKey::generate(), template.get(Template::ALL));
        let admissible = |field: &Field, value: String| {
            (field.name.to_owned(), if value.is_empty() && !field.is_optional { "x".to_owned() } else { value })
        };
        let mut expected: Plain = writable(template).zip(first).map(|(field, value)| admissible(field, value)).collect();
        let changes: Plain =
            writable(template).zip(second).filter_map(|(field, value)| Some(admissible(field, value?))).collect();

        let created = save(&key, None, template, &expected).unwrap();
        let edited = save(&key, Some(&created), template, &changes).unwrap();
        expected.extend(changes);
        let [public, secret] = [false, true].map(|secret| read(&key, &edited, template, secret));
        for field in writable(template) {
            let (shown, other) = if field.is_secret { (&secret, &public) } else { (&public, &secret) };
            prop_assert_eq!(shown.get(field.name).map_or("", String::as_str), &expected[field.name]);
            prop_assert!(!other.contains_key(field.name));
        }
    }

    #[test]
    fn an_expiry_reads_back_from_its_own_text(text in "[0-9]{0,5}([-/. ][0-9]{0,5}){0,3}") {
        if let Some(expiry) = Expiry::parse(&text) {
            prop_assert_eq!(Expiry::parse(&expiry.text()), Some(expiry));
        }
    }
}

#[test]
fn each_stated_length_is_the_most_that_an_item_takes() {
    let (key, template) = (SymmetricKey::generate(), Template::with_id(1).unwrap());
    let filled: Plain = ["host", "username", "password"].map(|name| (name.to_owned(), "x".to_owned())).into();
    let created = save(&key, None, template, &filled).unwrap();
    for (name, limit) in [("username", 687), ("password", 3_695), ("info", 3_695), ("cryptedinfo", 7_439)] {
        let with = |length| save(&key, Some(&created), template, &[(name.to_owned(), "a".repeat(length))].into());
        assert!(with(limit).is_ok(), "{name}");
        assert_eq!(with(limit + 1).err().unwrap().to_string(), format!("{name} is longer than {limit} bytes."));
    }
}

#[test]
fn a_continued_field_grows_to_its_limit_in_any_script_and_shrinks_again() {
    let (key, template) = (SymmetricKey::generate(), Template::with_id(Template::CERTIFICATE).unwrap());
    let names = |text: &str| Plain::from([("altnamedns".to_owned(), text.to_owned())]);
    let mut content = None;
    for text in ["a".repeat(MAX_CONTINUED_BYTES), "🔑".repeat(MAX_CONTINUED_BYTES / 4), "b".to_owned()] {
        let saved = content.insert(save(&key, content.as_ref(), template, &names(&text)).unwrap());
        let public = read(&key, saved, template, false);
        assert!(public["altnamedns"] == text && public.len() == template.fields.len());
    }
    let refusal = save(&key, None, template, &names(&"a".repeat(MAX_CONTINUED_BYTES + 1))).err().unwrap();
    assert_eq!(refusal.to_string(), "altnamedns is longer than 65536 bytes.");
}

#[test]
fn a_password_can_be_rotated_for_ever() {
    let (key, template) = (SymmetricKey::generate(), Template::with_id(10).unwrap());
    let values =
        |round: usize| [("username".to_owned(), "u".to_owned()), ("password".to_owned(), round.to_string())].into();
    let first = save(&key, None, template, &values(0)).unwrap();
    let last = (1..=105).fold(first, |content, round| save(&key, Some(&content), template, &values(round)).unwrap());
    let json: serde_json::Value = serde_json::from_str(last.as_json()).unwrap();
    let history = json["passwordHistory"].as_array().unwrap();
    let old =
        history.iter().map(|entry| key.decrypt_text(entry["password"].as_str().unwrap()).unwrap().parse().unwrap());
    assert_eq!(old.collect::<Vec<usize>>(), (5..105).rev().collect::<Vec<_>>());
}

#[test]
fn no_template_has_two_fields_of_one_name_or_a_secret_for_its_title() {
    for template in Template::ALL {
        let names: std::collections::BTreeSet<_> = writable(template).map(|field| field.name).collect();
        assert!(names.len() == writable(template).count() && !template.fields[0].is_secret, "{}", template.name);
    }
}
