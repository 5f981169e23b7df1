//! A stored item is JSON that a strict client reads, has no secret in the clear, and is saved again unchanged.

use std::collections::BTreeSet;

use serde_json::Value;
use strongroom_core::subjects::items::{Content, ItemLimits};
use strongroom_crypto::Scheme;
use strongroom_json::{Error, Node};

use crate::tree::Tree;

/// Stands for an encrypted string, which mutation would seldom leave whole.
const SHORTHAND: &str = "~";
const ENCRYPTED: &str =
    "2.AAAAAAAAAAAAAAAAAAAAAA==|AAAAAAAAAAAAAAAAAAAAAA==|AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=";
/// An unknown value of 12 levels, in an address, in its list, in the login, in the item.
const MAX_DEPTH: usize = 16;

fn normalize(json: &str) -> Result<Content, Error> {
    Content::normalize(Node::parse(json.as_bytes())?.object()?, ItemLimits::USUAL)
}

pub(crate) fn check(input: &[u8]) {
    let Ok(content) = normalize(&String::from_utf8_lossy(input).replace(SHORTHAND, ENCRYPTED)) else { return };
    let stored = content.as_json();
    assert_eq!(normalize(stored).unwrap().as_json(), stored);

    let item = Tree::parse(stored).unwrap();
    assert!(item.depth() <= MAX_DEPTH);
    let section = item.get(content.kind().section());
    assert_ne!(section.is_some(), item.get("data").is_some(), "it is either sealed or laid out");
    for object in [&item].into_iter().chain(section) {
        let keys: BTreeSet<_> = object.members().iter().map(|(key, _)| key.to_lowercase()).collect();
        assert_eq!(keys.len(), object.members().len(), "two spellings of one key: {stored}");
    }

    let password = item.get("login").and_then(|login| login.get("password"));
    for secret in [item.get("name"), item.get("notes"), item.get("key"), password].into_iter().flatten() {
        match secret {
            Tree::Text(text) => Scheme::of(text).and_then(Scheme::require_authenticated).unwrap(),
            other => assert_eq!(*other, Tree::Null),
        }
    }
}

/// Whatever another server has stored comes out as an item that could be saved here, or is reported as kept.
pub(crate) fn salvage(input: &[u8]) {
    let text = String::from_utf8_lossy(input).replace(SHORTHAND, ENCRYPTED);
    let Ok((kind, [key, reprompt, name, notes, fields, history, section])) =
        serde_json::from_str::<(_, [Value; 7])>(&text)
    else {
        return;
    };
    let names = ["key", "reprompt", "name", "notes", "fields", "passwordHistory"].map(str::to_owned);
    let outer = names.into_iter().zip([key, reprompt, name, notes, fields, history]).collect();
    let (content, repairs) = Content::salvage(kind, outer, &section, ItemLimits::USUAL);
    match normalize(content.as_json()) {
        Ok(_) => check(content.as_json().as_bytes()),
        Err(error) => {
            let is_tolerated = ["longer than", "more than", "and a MAC"].iter().any(|it| error.problem().contains(it));
            assert!(is_tolerated && repairs.last().unwrap().contains("kept"), "{error}");
        }
    }
}
