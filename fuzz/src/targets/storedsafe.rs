//! A value arrives as it was sent, in a query, in JSON or in a form, and a reply gives it back in ASCII.

use std::collections::BTreeMap;
use std::convert::Infallible;

use axum::body::Body;
use futures_util::stream;
use strongroom_core::services::automation::File;
use strongroom_storedsafe::fuzzing::{self, Values};

use crate::tree::Tree;
use crate::{RUNTIME, split};

const BOUNDARY: &str = "b";
const LIMIT: usize = 2048;

pub(crate) fn check(input: &[u8]) {
    if let Some(values) = fuzzing::json(input) {
        for (name, sent) in Tree::parse(input)
            .iter()
            .flat_map(Tree::members)
            .map(|(name, value)| (name, value))
            .collect::<BTreeMap<_, _>>()
        {
            match sent {
                Tree::Null => assert!(values[name].is_empty()),
                Tree::Text(text) => assert_eq!(*values[name], *text),
                other => assert_eq!(Tree::parse(&*values[name]).as_ref(), Some(other)),
            }
        }
        assert_survives(&values);
    }
    if let Some(values) = fuzzing::query(&String::from_utf8_lossy(input)) {
        assert_survives(&values);
    }
    if let Some((values, _)) = read_form(input) {
        assert!(input.len() <= LIMIT);
        assert_survives(&values);
    }
    assert_form_arrives(input);
}

fn assert_survives(values: &Values) {
    let plain: BTreeMap<_, _> = values.iter().map(|(name, value)| (name, value.as_str())).collect();
    let reply = fuzzing::reply(&plain).unwrap();
    assert!(reply.is_ascii());
    assert_eq!(fuzzing::json(&reply).as_ref(), Some(values));
    let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(plain).finish();
    assert_eq!(fuzzing::query(&query).as_ref(), Some(values));
}

/// In pieces and with no stated length, as from a network.
fn read_form(body: &[u8]) -> Option<(Values, Option<File>)> {
    let pieces: Vec<_> = body.chunks(700).map(|piece| Ok::<_, Infallible>(piece.to_vec())).collect();
    RUNTIME.block_on(fuzzing::form(Body::from_stream(stream::iter(pieces)), LIMIT, BOUNDARY))
}

/// Sends the input's first line as a value, and the rest as a file.
fn assert_form_arrives(input: &[u8]) {
    let (value, content) = split(input, b'\n');
    let value = String::from_utf8_lossy(value);
    let delimiter = format!("--{BOUNDARY}");
    if input.windows(delimiter.len()).any(|window| window == delimiter.as_bytes()) {
        return;
    }
    let part = format!("{delimiter}\r\nContent-Disposition: form-data; name=");
    let head = format!("{part}\"note\"\r\n\r\n{value}\r\n{part}\"upload\"; filename=\"f\"\r\n\r\n");
    let form = [head.as_bytes(), content, format!("\r\n{delimiter}--\r\n").as_bytes()].concat();
    match read_form(&form) {
        Some((values, file)) => assert_eq!((values["note"].as_str(), &file.unwrap().content[..]), (&*value, content)),
        None => assert!(form.len() > LIMIT),
    }
}
