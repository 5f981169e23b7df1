//! SignalR's handshake, and its MessagePack frames.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};
use strongroom_core::base::time::Timestamp;
use strongroom_core::runtime::notices::Notice;

use crate::notification::{Payload, payload_of, type_of};

const RECORD_SEPARATOR: u8 = 0x1E;

/// The length 2, then the array `[6]`.
pub(super) const PING: [u8; 3] = [0x02, 0x91, 0x06];

pub(super) fn speaks_message_pack(handshake: &[u8]) -> bool {
    #[derive(Deserialize)]
    struct Handshake {
        protocol: String,
    }
    let first = handshake.split(|&byte| byte == RECORD_SEPARATOR).next().unwrap_or_default();
    strongroom_json::from_slice::<Handshake>(first).is_ok_and(|handshake| handshake.protocol == "messagepack")
}

pub(super) fn handshake_reply(agreed: bool) -> Vec<u8> {
    let reply = if agreed { "{}" } else { r#"{"error":"This hub speaks only messagepack."}"# };
    [reply.as_bytes(), &[RECORD_SEPARATOR]].concat()
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
#[schemars(rename = "HubNotification")]
pub(crate) struct Notification<'a> {
    r#type: u8,
    context_id: Option<&'a str>,
    #[schemars(with = "Payload<serde_json::Value>")]
    payload: Payload<PackedDate>,
}

/// MessagePack's timestamp extension, in its 96-bit form.
struct PackedDate(Timestamp);

impl Serialize for PackedDate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        const TIMESTAMP: i8 = -1;
        let nanoseconds = u32::try_from(self.0.millis().rem_euclid(1000) * 1_000_000).unwrap_or(0);
        let bytes = [nanoseconds.to_be_bytes().as_slice(), &self.0.seconds().to_be_bytes()].concat();
        serializer.serialize_newtype_struct(rmp_serde::MSGPACK_EXT_STRUCT_NAME, &(TIMESTAMP, bytes::Bytes::from(bytes)))
    }
}

pub(super) fn invocation(notice: &Notice) -> Option<Vec<u8>> {
    invoke("ReceiveMessage", notice)
}

/// Clients listen for the name as it is misspelt here.
pub(super) fn approval(notice: &Notice) -> Option<Vec<u8>> {
    invoke("AuthRequestResponseRecieved", notice)
}

fn invoke(target: &str, notice: &Notice) -> Option<Vec<u8>> {
    const INVOCATION: u8 = 1;
    let payload = payload_of(notice, PackedDate);
    let argument = Notification { r#type: type_of(&notice.event), context_id: notice.device.as_deref(), payload };
    let no_headers = BTreeMap::<(), ()>::new();
    let message = rmp_serde::to_vec_named(&(INVOCATION, no_headers, (), target, [argument])).ok()?;
    Some([length_prefix(message.len()), message].concat())
}

/// Seven bits a byte, lowest first.
fn length_prefix(mut length: usize) -> Vec<u8> {
    let mut prefix = Vec::new();
    loop {
        let [low, ..] = length.to_le_bytes();
        length >>= 7;
        prefix.push(if length == 0 { low } else { low | 0x80 });
        if length == 0 {
            return prefix;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_match_the_specification() {
        assert_eq!([53, 127, 128, 5248].map(length_prefix), [&[0x35][..], &[0x7f], &[0x80, 0x01], &[0x80, 0x29]]);
    }

    #[test]
    fn only_message_pack_is_agreed() {
        assert!(speaks_message_pack(b"{\"protocol\":\"messagepack\",\"version\":1}\x1e\x02\x91\x06"));
        assert!(!speaks_message_pack(b"{\"protocol\":\"json\",\"version\":1}\x1e"));
        assert!(!speaks_message_pack(b""));
    }
}
