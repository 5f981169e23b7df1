//! Content as the database holds it. A sync sends it unparsed, so a checksum is all that can tell that it has changed.

use serde::Deserialize;
use serde::de::IgnoredAny;
use strongroom_db::{FromRow, MaybeDamaged, ToRow, ToSql, Value};

use super::{Content, Kind};

#[derive(FromRow)]
pub(crate) struct StoredContent {
    kind: MaybeDamaged<Kind>,
    content: MaybeDamaged<String>,
    checksum: MaybeDamaged<Option<u32>>,
}

impl StoredContent {
    /// As an archive holds it.
    pub(crate) fn new(kind: Option<Kind>, json: Option<String>, checksum: Option<u32>) -> Self {
        Self { kind: MaybeDamaged(kind), content: MaybeDamaged(json), checksum: MaybeDamaged(Some(checksum)) }
    }

    /// `None` if it is damaged.
    pub(crate) fn verified(self) -> Option<Content> {
        let content = Content { kind: self.kind.0?, json: self.content.0? };
        let is_sound = match self.checksum.0? {
            Some(stored) => stored == content.checksum(),
            None => content.is_well_formed(),
        };
        is_sound.then_some(content)
    }
}

impl Content {
    /// Part of the stored format.
    pub(crate) fn checksum(&self) -> u32 {
        let mut crc = crc32fast::Hasher::new_with_initial(self.kind as u32);
        crc.update(self.json.as_bytes());
        crc.finalize()
    }

    /// The most that can be said of content from before there were checksums.
    fn is_well_formed(&self) -> bool {
        #[derive(Deserialize)]
        struct Outline {
            r#type: Kind,
            #[serde(rename = "name")]
            _name: IgnoredAny,
        }
        self.json.starts_with('{') && serde_json::from_str(&self.json).is_ok_and(|it: Outline| it.r#type == self.kind)
    }
}

impl ToRow for Content {
    fn columns() -> Vec<String> {
        StoredContent::columns()
    }

    fn to_row<'row>(&'row self, values: &mut Vec<Value<'row>>) {
        values.extend([self.kind.to_sql(), self.json.to_sql(), Value::Int(self.checksum().into())]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const JSON: &str = r#"{"type":2,"name":"2.AAAA|AAAA|AAAA"}"#;
    /// From `zlib.crc32(json, 2)` in Python.
    const CHECKSUM: u32 = 3_393_199_187;

    fn is_sound(kind: Kind, json: &[u8], checksum: Option<u32>) -> bool {
        StoredContent::new(Some(kind), String::from_utf8(json.to_vec()).ok(), checksum).verified().is_some()
    }

    #[test]
    fn every_flipped_bit_is_noticed() {
        assert!(is_sound(Kind::SecureNote, JSON.as_bytes(), Some(CHECKSUM)));
        assert!(!is_sound(Kind::Card, JSON.as_bytes(), Some(CHECKSUM)));
        for bit in 0..JSON.len() * 8 {
            let mut json = JSON.as_bytes().to_vec();
            json[bit / 8] ^= 1 << (bit % 8);
            assert!(!is_sound(Kind::SecureNote, &json, Some(CHECKSUM)), "{bit}");
        }
    }

    #[test]
    fn content_without_a_checksum_must_be_an_item_of_its_kind() {
        assert!(is_sound(Kind::SecureNote, JSON.as_bytes(), None) && !is_sound(Kind::Card, JSON.as_bytes(), None));
        for json in ["", "{}", "[2,0]", &JSON.replace(',', "-"), &JSON.replace("name", "oame")] {
            assert!(!is_sound(Kind::SecureNote, json.as_bytes(), None), "{json}");
        }
    }
}
