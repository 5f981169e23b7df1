//! Decrypted text in a reply.

use schemars::JsonSchema;
use serde::{Serialize, Serializer};
use strongroom_core::services::automation::Text;

// Goes into a reply without being copied.
#[derive(Default, JsonSchema)]
#[schemars(inline)]
pub(crate) struct DecryptedText(#[schemars(with = "String")] pub(crate) Text);

impl Serialize for DecryptedText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0)
    }
}
