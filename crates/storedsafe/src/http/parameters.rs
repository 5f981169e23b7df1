//! A request's parameters, wherever they came. All are text, since clients send ids as strings and as numbers.

use std::collections::BTreeMap;

use axum::http::HeaderMap;
use serde_json::value::RawValue;
use strongroom_core::services::automation::Text;

use super::{Failure, Result};

const MAX_PARAMETERS: usize = 1_100;

#[derive(Default)]
pub(super) struct Parameters(BTreeMap<String, Text>);

impl Parameters {
    pub(super) fn insert(&mut self, name: &str, value: Text) -> Result<()> {
        self.0.insert(name.to_owned(), value);
        if self.0.len() > MAX_PARAMETERS {
            return Err(Failure::bad_request(format_args!("A request has at most {MAX_PARAMETERS} parameters.")));
        }
        Ok(())
    }

    /// Only the names that a route declares are looked for, so no header of HTTP's own or of a proxy's is taken for one.
    pub(super) fn add_headers(&mut self, headers: &HeaderMap, names: &[&str]) -> Result<()> {
        for name in names {
            // Proxies drop a header that has an underscore in its name.
            let Some(value) = headers.get(*name).or_else(|| headers.get(name.replace('_', "-"))) else { continue };
            // Browsers and Python write a header in Latin-1.
            let latin1 = |_| value.as_bytes().iter().copied().map(char::from).collect();
            self.insert(name, str::from_utf8(value.as_bytes()).map_or_else(latin1, str::to_owned).into())?;
        }
        Ok(())
    }

    pub(super) fn add_query(&mut self, query: &str) -> Result<()> {
        let mut pairs = url::form_urlencoded::parse(query.as_bytes());
        pairs.try_for_each(|(name, value)| self.insert(&name, value.into_owned().into()))
    }

    /// Null is blank. A number keeps its spelling, and a list or an object stays JSON.
    pub(super) fn add_json(&mut self, body: &[u8]) -> Result<()> {
        let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body).trim_ascii();
        if body.is_empty() {
            return Ok(());
        }
        // The parser's own message may quote the body.
        let members: BTreeMap<String, &RawValue> = serde_json::from_slice(body).map_err(|error| {
            let (line, column) = (error.line(), error.column());
            Failure::bad_request(format_args!("The body is not a JSON object: see line {line}, column {column}."))
        })?;
        for (name, value) in members {
            let text = match value.get() {
                "null" => String::new(),
                quoted if quoted.starts_with('"') => {
                    serde_json::from_str(quoted).map_err(|_| Failure::invalid(&name, "is not valid Unicode"))?
                }
                other => other.to_owned(),
            };
            self.insert(&name, text.into())?;
        }
        Ok(())
    }

    pub(super) fn peek(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|text| text.as_str())
    }

    /// As it was sent, even if that is blank.
    pub(super) fn take(&mut self, name: &str) -> Option<Text> {
        self.0.remove(name)
    }

    pub(super) fn into_rest(self) -> BTreeMap<String, Text> {
        self.0
    }
}

/// The members of a value that is a JSON object, read as a body's are. `None` for any other value.
pub(crate) fn members_of(value: &str) -> Option<BTreeMap<String, Text>> {
    let mut members = Parameters::default();
    (value.starts_with('{') && members.add_json(value.as_bytes()).is_ok()).then(|| members.into_rest())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn values_keep_their_spelling_and_the_body_wins() {
        let mut parameters = Parameters::default();
        parameters.add_query("needle=a%20b+c&d&pin=1&").unwrap();
        parameters.add_json(br#" {"pin": 1.10, "none": null, "bits": [2, 7], "text": "\u00e9 "} "#).unwrap();
        let all: Vec<_> = parameters.0.iter().map(|(name, value)| format!("{name}={}", value.as_str())).collect();
        assert_eq!(all, ["bits=[2, 7]", "d=", "needle=a b c", "none=", "pin=1.10", "text=é "]);
    }

    #[test]
    fn a_header_is_utf8_or_else_latin1() {
        for bytes in [&b"v\xc3\xa4xel"[..], b"v\xe4xel"] {
            let headers = HeaderMap::from_iter([("needle".parse().unwrap(), bytes.try_into().unwrap())]);
            let mut parameters = Parameters::default();
            parameters.add_headers(&headers, &["needle"]).unwrap();
            assert_eq!(parameters.peek("needle"), Some("växel"));
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn strings_arrive_as_sent_and_a_cut_body_is_refused_without_quoting_it(
            sent in prop::collection::btree_map(".{0,8}", "(?s)secret.{0,20}", 0..5),
            cut: prop::sample::Index,
        ) {
            let (body, mut parameters) = (serde_json::to_vec(&sent).unwrap(), Parameters::default());
            let failure = parameters.add_json(&body[..=cut.index(body.len() - 1)]).unwrap_err();
            prop_assert!(!failure.message.contains("secret"));
            parameters.add_json(&body).unwrap();
            prop_assert!(parameters.0.iter().map(|(name, value)| (name, &**value)).eq(&sent));
        }
    }
}
