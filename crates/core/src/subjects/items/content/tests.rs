use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Content, *};
use crate::base;
use crate::base::error::Result;

const TEXT: &str = "2.AAAAAAAAAAAAAAAAAAAAAA==|AAAAAAAAAAAAAAAAAAAAAA==|AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=";

fn normalize_text(document: &str) -> Result<Value, String> {
    let content = Node::parse(document.as_bytes())
        .and_then(Node::object)
        .and_then(|item| Content::normalize(item, ItemLimits::USUAL));
    content.map(|content| serde_json::from_str(content.as_json()).unwrap()).map_err(|error| error.to_string())
}

fn normalize(item: &Value) -> Result<Value, String> {
    normalize_text(&item.to_string())
}

fn full_login() -> Value {
    let passkey = json!({
        "credentialId": TEXT, "keyType": TEXT, "keyAlgorithm": TEXT, "keyCurve": TEXT, "keyValue": TEXT, "rpId": TEXT,
        "counter": TEXT, "discoverable": TEXT, "creationDate": "2024-01-01T00:00:00Z",
    });
    json!({
        "type": 1, "name": TEXT, "notes": TEXT, "key": TEXT, "reprompt": 1,
        "fields": [{"type": 3, "name": TEXT, "linkedId": 100}],
        "passwordHistory": [{"password": TEXT, "lastUsedDate": "2024-01-01T00:00:00Z"}],
        "login": {
            "uris": [{"uri": TEXT, "match": 0}], "password": TEXT, "autofillOnPageLoad": true,
            "fido2Credentials": [passkey],
        },
    })
}

fn pointers(value: &Value, here: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Object(members) => members.iter().map(|(key, value)| (format!("{here}/{key}"), value)).collect(),
        Value::Array(entries) => (0..).zip(entries).map(|(index, value)| (format!("{here}/{index}"), value)).collect(),
        _ => Vec::new(),
    };
    children.into_iter().flat_map(|(path, value)| [pointers(value, &path), vec![path]].concat()).collect()
}

#[test]
fn keys_in_any_case_are_stored_in_one() {
    let stored = normalize(&json!({"Type": 4, "NAME": TEXT, "Identity": {"SSN": TEXT}, "login": {"username": "x"}}));
    let stored = stored.unwrap();
    assert_eq!((&stored["name"], &stored["identity"]["ssn"]), (&json!(TEXT), &json!(TEXT)));
    assert!(stored.get("login").is_none() && stored.get("Identity").is_none());
}

#[test]
fn a_lone_uri_and_a_list_become_both() {
    for login in [json!({"uri": TEXT}), json!({"uris": [{"uri": TEXT}]})] {
        let stored = normalize(&json!({"type": 1, "name": TEXT, "login": login})).unwrap();
        assert_eq!(stored["login"]["uris"], json!([{"uri": TEXT, "match": null, "uriChecksum": null}]));
        assert_eq!(stored["login"]["uri"], TEXT);
    }
    let emptied = normalize(&json!({"type": 1, "name": TEXT, "login": {"uri": TEXT, "uris": []}})).unwrap();
    assert_eq!((&emptied["login"]["uris"], &emptied["login"]["uri"]), (&json!([]), &Value::Null));
}

#[test]
fn what_strict_clients_need_is_filled_in() {
    let stored = normalize(&json!({"type": 2, "name": TEXT, "notes": "", "secureNote": {}, "fields": [{}]})).unwrap();
    assert_eq!(stored["secureNote"], json!({"type": 0}));
    assert_eq!(
        (&stored["fields"][0]["type"], &stored["reprompt"], &stored["notes"]),
        (&json!(0), &json!(0), &Value::Null)
    );
}

#[test]
fn unknown_fields_are_kept_at_every_depth() {
    let future = json!({"a\"b": [1.5, "é", null]});
    let mut item = full_login();
    let places = ["", "/login", "/login/uris/0", "/fields/0", "/login/fido2Credentials/0"];
    for place in places {
        item.pointer_mut(place).unwrap()["futureField"] = future.clone();
        item.pointer_mut(place).unwrap()["response"] = json!({"name": "leaked"});
    }
    let stored = normalize(&item).unwrap();
    assert!(places.iter().all(|place| stored.pointer(place).unwrap()["futureField"] == future));
    assert!(!stored.to_string().contains("leaked"));
}

#[test]
fn each_fault_is_named() {
    let without_mac = TEXT.rsplit_once('|').unwrap().0.replacen('2', "0", 1);
    let cases = [
        ("/login/password", json!("hunter2"), "login.password is not an encrypted string"),
        ("/name", json!(TEXT.get(..60)), "name is an encrypted string that is cut short or damaged"),
        ("/name", json!(without_mac), "name must be encrypted with a symmetric key and a MAC (type 2 or 7)"),
        ("/name", json!(format!("7.{}", "AAAA".repeat(250))), "name is longer than 1000 characters once encrypted"),
        ("/name", Value::Null, "name is required"),
        ("/type", json!(9), "type must be an item type from 1 to 8"),
        ("/type", json!(5), "sshKey.privateKey is required"),
        ("/login", json!([]), "login must be an object"),
        ("/login/uris/0/match", json!("0"), "login.uris[0].match must be a whole number"),
        ("/fields/0", json!(7), "fields[0] must be an object"),
        ("/fields/0/type", json!(4), "fields[0].type must be from 0 to 3"),
        ("/passwordHistory/0/password", Value::Null, "passwordHistory[0].password is required"),
        (
            "/passwordHistory/0/lastUsedDate",
            json!("soon"),
            "passwordHistory[0].lastUsedDate must be a date such as 2026-01-31T12:00:00Z",
        ),
    ];
    for (pointer, value, message) in cases {
        let mut item = full_login();
        *item.pointer_mut(pointer).unwrap() = value;
        assert_eq!(normalize(&item), Err(message.to_owned()));
    }
}

#[test]
fn unknown_values_that_would_stop_a_parser_are_refused() {
    for value in [r#""\ud800""#, "1e999", "[[[[[[[[[[[[[]]]]]]]]]]]]]"] {
        let refusal = normalize_text(&format!(r#"{{"type": 2, "name": "{TEXT}", "extra": {value}}}"#)).unwrap_err();
        assert!(refusal.starts_with("extra "), "{refusal}");
    }
}

#[test]
fn unknown_names_that_would_spoil_the_stored_item_are_refused() {
    let with = |names: &[String]| {
        let mut item = full_login();
        for name in names {
            item["login"][name] = json!(0);
        }
        normalize(&item).map(drop)
    };
    let reserved = "$serde_json::private::RawValue";
    let item = format!(r#"{{"type": 2, "name": "{TEXT}", "{reserved}": "1"}}"#);
    assert_eq!(normalize_text(&item), Err(format!("{reserved} is a reserved name")));
    assert_eq!(with(&["\u{212a}ey".into()]), Err("login.\u{212a}ey must be spelt in ASCII".into()));

    let many: Vec<_> = (0..257).map(|number| format!("é{number}")).collect();
    assert_eq!(with(&many[1..]), Ok(()));
    assert_eq!(with(&many), Err("login has more than 256 unknown fields".into()));
}

#[test]
fn an_item_that_outgrows_the_limit_by_its_defaults_is_refused() {
    let with = |fields: usize| {
        normalize(&json!({"type": 2, "name": TEXT, "fields": vec![json!({}); fields], "x": "a".repeat(1_040_000)}))
    };
    assert!(with(1).is_ok());
    assert_eq!(with(1000).err().unwrap(), "The request body is an item of more than 1048576 bytes");
}

#[test]
fn a_sealed_item_keeps_its_blob_and_nothing_else() {
    let blob = r#"{"format_version": 1, "envelope": "abc"}"#;
    let stored = normalize(&json!({"type": 1, "name": TEXT, "key": TEXT, "data": blob})).unwrap();
    assert_eq!((&stored["data"], &stored["name"], &stored["key"]), (&json!(blob), &Value::Null, &json!(TEXT)));
    for repeat in [json!({"name": TEXT}), json!(r#"{"Name": "x"}"#)] {
        assert!(normalize(&json!({"type": 1, "name": TEXT, "data": repeat})).unwrap().get("data").is_none());
    }
}

/// A full login with one of its values replaced.
fn mangled() -> impl Strategy<Value = Value> {
    #[rustfmt::skip]
    let values = vec![
        Value::Null, json!(""), json!("plain"), json!(TEXT), json!(1), json!(-1), json!(0.5), json!(true), json!("1"),
        json!([]), json!([null]), json!(["plain"]), json!({}), json!([{}]), json!("2024-01-01T00:00:00+02:00"),
    ];
    (prop::sample::select(pointers(&full_login(), "")), prop::sample::select(values)).prop_map(|(place, value)| {
        let mut item = full_login();
        *item.pointer_mut(&place).unwrap() = value;
        item
    })
}

proptest! {
    #![proptest_config(base::seeded())]

    #[test]
    fn a_mangled_item_is_refused_or_comes_out_stable_and_without_plain_text(item in mangled()) {
        if let Ok(stored) = normalize(&item) {
            prop_assert!(!stored.to_string().contains("plain"));
            prop_assert_eq!(normalize(&stored), Ok(stored));
        }
    }

    #[test]
    fn a_salvaged_item_is_one_that_could_have_been_saved_and_any_repair_is_told(item in mangled()) {
        let mut outer = item.as_object().unwrap().clone();
        let (kind, section) = (outer.remove("type").unwrap().as_i64().unwrap_or(0), outer.remove("login").unwrap());
        let (content, repairs) = Content::salvage(kind, outer, &section, ItemLimits::USUAL);
        let stored: Value = serde_json::from_str(content.as_json()).unwrap();
        prop_assert!(!(stored.to_string() + &repairs.concat()).contains("plain"));
        prop_assert!(!repairs.is_empty() || normalize(&item).as_ref() == Ok(&stored));
        prop_assert_eq!(normalize(&stored), Ok(stored));
    }
}

#[test]
fn an_item_takes_no_more_memory_than_its_length() {
    let document = full_login().to_string();
    let content =
        Content::normalize(Node::parse(document.as_bytes()).unwrap().object().unwrap(), ItemLimits::USUAL).unwrap();
    assert_eq!(content.json.capacity(), content.json.len());
}

/// An encrypted string of about this length.
fn text_of(length: usize) -> String {
    let (iv, mac) = (format!("{}==", "A".repeat(22)), format!("{}=", "A".repeat(43)));
    format!("2.{iv}|{}|{mac}", "A".repeat(length / 64 * 64))
}

fn replacement(item: &Value) -> Result<(Content, Fit), Error> {
    Content::normalize_replacement(Node::parse(item.to_string().as_bytes())?.object()?)
}

fn replace(stored: &Value, new: &Value) -> Result<(), String> {
    check(new, Replaced::InPlace(&replacement(stored).unwrap().0))
}

fn share(stored: &Value, new: &Value) -> Result<(), String> {
    check(new, Replaced::ByShare(&replacement(stored).unwrap().0))
}

fn check(new: &Value, replaced: Replaced<'_>) -> Result<(), String> {
    let checked = replacement(new).and_then(|(new, fit)| new.check_limits(fit, ItemLimits::USUAL, replaced));
    checked.map_err(|error| error.to_string())
}

fn login_with(changes: &[(&str, Value)]) -> Value {
    let mut item = full_login();
    for (pointer, value) in changes {
        *item.pointer_mut(pointer).unwrap() = value.clone();
    }
    item
}

#[test]
fn what_is_stored_passes_each_limit_and_a_little_more_does_not() {
    let no_mac = |length| json!(text_of(length).rsplit_once('|').unwrap().0.replacen('2', "0", 1));
    let unknown = |count: usize| (0..count).map(|number| (format!("x{number}"), json!(0))).collect::<Value>();
    let passkeys = |count| json!(vec![&full_login()["login"]["fido2Credentials"][0]; count]);
    let large = |count| json!(vec![json!({"value": text_of(4_000)}); count]);
    for (pointer, stored, more) in [
        ("/name", json!(text_of(2_000)), json!(text_of(2_064))),
        ("/notes", json!(text_of(200_000)), json!(text_of(200_064))),
        ("/notes", no_mac(64), no_mac(128)),
        ("/login/uris/0/uri", json!(text_of(20_000)), json!(text_of(20_064))),
        ("/login/fido2Credentials", passkeys(101), passkeys(102)),
        ("/fields", json!(vec![json!({"name": TEXT}); 1_001]), json!(vec![json!({"name": TEXT}); 1_002])),
        ("/fields", large(300), large(330)),
        ("/fields/0", unknown(257), unknown(258)),
        ("/fields/0/linkedId", json!(7), json!(8)),
    ] {
        let (mut same, stored) = (login_with(&[(pointer, stored.clone())]), login_with(&[(pointer, stored)]));
        same["login"]["username"] = json!(TEXT);
        assert_eq!(replace(&stored, &same), Ok(()), "{pointer}");
        assert_eq!(replace(&full_login(), &same).err(), normalize(&same).err(), "{pointer}");
        assert!(replace(&full_login(), &same).is_err(), "{pointer}");
        assert!(replace(&stored, &login_with(&[(pointer, more)])).is_err(), "{pointer}");
    }
}

#[test]
fn a_stored_value_may_move_as_the_apps_move_it_but_is_not_copied() {
    let (long, date) = (json!(text_of(20_000)), "2024-01-01T00:00:00Z");
    let password = login_with(&[("/login/password", long.clone())]);
    let changed = login_with(&[("/passwordHistory/0/password", long.clone())]);
    assert_eq!(replace(&password, &changed), Ok(()));
    let both = login_with(&[("/login/password", long.clone()), ("/passwordHistory/0/password", long.clone())]);
    assert!(replace(&password, &both).is_err());
    assert!(replace(&password, &login_with(&[("/notes", long.clone())])).is_err());

    let hidden = login_with(&[("/fields", json!([{"type": 1, "name": text_of(500), "value": long}]))]);
    let labelled = login_with(&[("/passwordHistory", json!([{"password": text_of(20_500), "lastUsedDate": date}]))]);
    assert_eq!(replace(&hidden, &labelled), Ok(()));

    let addresses = |list: [&Value; 2]| login_with(&[("/login/uris", list.map(|uri| json!({"uri": uri})).into())]);
    assert_eq!(replace(&addresses([&json!(TEXT), &long]), &addresses([&long, &json!(TEXT)])), Ok(()));
}

#[test]
fn a_value_may_outgrow_its_limit_by_a_new_scheme_alone() {
    let named = |name: String| login_with(&[("/name", json!(name))]);
    let cose = |length: usize| named(format!("7.{}", "A".repeat(length)));
    assert_eq!(replace(&named(text_of(900)), &cose(1_100)), Ok(()));
    assert!(replace(&named(text_of(900)), &cose(1_300)).is_err());
    assert!(replace(&cose(1_100), &cose(1_104)).is_err());
    // Only a share goes back, so nothing grows by going to and fro.
    assert!(replace(&cose(1_300), &named(text_of(1_100))).is_err());
    assert_eq!(share(&cose(1_300), &named(text_of(1_100))), Ok(()));
}

#[test]
fn a_share_opens_a_sealed_item_with_long_notes_and_spreads_no_unknown_link() {
    let sealed = json!({"type": 1, "data": json!({"format_version": 1, "envelope": "a".repeat(60_000)}).to_string()});
    let with_notes = |length| login_with(&[("/notes", json!(text_of(length)))]);
    assert_eq!(share(&sealed, &with_notes(50_000)), Ok(()));
    assert!(share(&sealed, &with_notes(90_000)).is_err() && replace(&sealed, &with_notes(50_000)).is_err());

    let linked = login_with(&[("/fields/0/linkedId", json!(7))]);
    assert!(replace(&linked, &linked).is_ok() && share(&linked, &linked).is_err());
}

#[test]
fn a_small_request_cannot_swell_into_a_large_replacement() {
    assert!(replacement(&json!({"type": 2, "name": TEXT, "fields": vec![json!({}); 100_000]})).is_err());
}

proptest! {
    #![proptest_config(base::seeded())]

    #[test]
    fn fields_pass_in_any_order_exactly_if_each_long_one_has_a_stored_one_of_its_own(
        stored in prop::collection::vec(70..90_usize, 0..6),
        new in prop::collection::vec(70..90_usize, 0..6),
    ) {
        let item = |sizes: &[usize]| {
            login_with(&[("/fields", sizes.iter().map(|size| json!({"value": text_of(size * 64)})).collect())])
        };
        let at_least = |sizes: &[usize], least: usize| sizes.iter().filter(|size| **size >= least).count();
        let mut long = new.iter().filter(|size| text_of(**size * 64).len() > 5_000);
        let expected = long.all(|&size| at_least(&new, size) <= at_least(&stored, size));
        prop_assert_eq!(replace(&item(&stored), &item(&new)).is_ok(), expected);
    }
}
