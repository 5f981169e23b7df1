//! The hub agrees only to MessagePack, and any notice makes one frame that says what the notice does.
//!
//! An input is a greeting, the record separator, and a notice in JSON.

use std::collections::BTreeMap;

use bytes::Bytes;
use serde::Deserialize;
use strongroom_bitwarden::fuzzing::{answer, invocation};
use strongroom_core::runtime::notices::{Event, Notice};

use crate::split;
use crate::tree::Tree;

const RECORD_SEPARATOR: u8 = 0x1E;

type Invocation = (u8, BTreeMap<String, String>, (), String, [Notification; 1]);

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Notification {
    context_id: Option<String>,
    payload: Payload,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Payload {
    user_id: String,
    #[serde(alias = "RevisionDate")]
    date: Option<Extension>,
}

#[derive(Deserialize)]
#[serde(rename = "_ExtStruct")]
struct Extension((i8, Bytes));

pub(crate) fn check(input: &[u8]) {
    let (greeting, notice) = split(input, RECORD_SEPARATOR);
    let answer = answer(input);
    let agreed = Tree::parse(answer.strip_suffix(&[RECORD_SEPARATOR]).unwrap()).unwrap().get("error").is_none();
    if let Some(greeting) = Tree::parse(greeting).filter(|it| it.depth() < 8 && it.members().len() < 8) {
        assert_eq!(agreed, greeting.get("protocol") == Some(&Tree::Text("messagepack".to_owned())));
    }
    if let Ok(notice) = serde_json::from_slice(notice) {
        assert_frame_tells(&notice);
    }
}

fn assert_frame_tells(notice: &Notice) {
    let frame = invocation(notice).unwrap();
    let (prefix, message) = frame.split_at(frame.iter().position(|&byte| byte < 0x80).unwrap() + 1);
    assert_eq!(prefix.iter().rfold(0, |length, &byte| length << 7 | usize::from(byte & 0x7f)), message.len());

    let (kind, _, (), target, [Notification { context_id, payload }]): Invocation =
        rmp_serde::from_slice(message).unwrap();
    assert_eq!((kind, target.as_str(), &context_id), (1, "ReceiveMessage", &notice.device));
    assert_eq!(payload.user_id, notice.account.to_string());

    let millis = payload.date.map(|Extension((kind, bytes))| {
        assert_eq!(kind, -1);
        let (nanoseconds, seconds) = bytes.split_first_chunk().unwrap();
        i64::from_be_bytes(seconds.try_into().unwrap()) * 1000 + i64::from(u32::from_be_bytes(*nanoseconds)) / 1_000_000
    });
    let expected = match notice.event {
        Event::Item { revised_at, .. } | Event::Folder { revised_at, .. } | Event::Send { revised_at, .. } => {
            Some(revised_at.millis())
        }
        Event::LoginRequested { .. } | Event::LoginApproved { .. } => None,
        _ => Some(notice.at.millis()),
    };
    assert_eq!(millis, expected);
}
