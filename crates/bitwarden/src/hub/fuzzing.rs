//! The hub's handshake and frames, for the fuzz targets.

use strongroom_core::runtime::notices::Notice;

use super::frames;

pub fn answer(handshake: &[u8]) -> Vec<u8> {
    frames::handshake_reply(frames::speaks_message_pack(handshake))
}

pub fn invocation(notice: &Notice) -> Option<Vec<u8>> {
    frames::invocation(notice)
}
