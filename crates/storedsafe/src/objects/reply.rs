//! An object on the wire. Every id, status and count is a string.

use serde::{Serialize, Serializer};
use strongroom_core::services::automation::{FileInfo, Number, Object, Text, Values};

use super::files::{extension_of, mime_type_by_extension};
use crate::status;

/// Decrypted text that goes into a reply without being copied.
#[derive(Default)]
pub(super) struct Plain(pub(super) Text);

impl Serialize for Plain {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0)
    }
}

struct Fields(Values);

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name.as_str(), value.as_str())))
    }
}

#[derive(Serialize)]
pub(crate) struct ObjectReply {
    id: Number,
    parentid: Number,
    templateid: String,
    groupid: Number,
    status: String,
    objectname: Plain,
    filename: Plain,
    children: String,
    tags: Plain,
    notes: bool,
    alarmed: bool,
    public: Fields,
    #[serde(skip_serializing_if = "Option::is_none")]
    crypted: Option<Fields>,
    /// The browser extension hides whatever has this, so a login with an attachment has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    fileinfo: Option<Box<FileReply>>,
}

#[derive(Serialize)]
struct FileReply {
    objectid: Number,
    name: Plain,
    size: String,
    r#type: &'static str,
    ext: String,
    created: String,
    /// These two lead into StoredSafe's own web interface.
    filepath: &'static str,
    iconpath: &'static str,
}

/// The protocol's spelling of a time, in UTC.
pub(crate) fn date_and_time(seconds: i64) -> String {
    jiff::Timestamp::from_second(seconds).map(|at| at.strftime("%Y-%m-%d %H:%M:%S").to_string()).unwrap_or_default()
}

impl FileReply {
    fn new(objectid: Number, file: &FileInfo) -> Self {
        let extension = extension_of(&file.name);
        Self {
            objectid,
            name: Plain(file.name.clone()),
            size: file.size.to_string(),
            r#type: mime_type_by_extension(extension),
            ext: extension.to_owned(),
            created: date_and_time(file.created_at.seconds()),
            filepath: "",
            iconpath: "",
        }
    }
}

impl From<Object> for ObjectReply {
    fn from(object: Object) -> Self {
        let id = object.number();
        let own_file = object.file.as_ref().filter(|_| object.template.is_file());
        // In the protocol a file has no name but its file's. An app needs one, so the item repeats that.
        let is_nameless = own_file.is_some_and(|file| file.name == object.name);
        let tags = object.public.iter().find(|(name, _)| name.as_str() == "tags");
        Self {
            id,
            parentid: object.parent,
            templateid: object.template.id.to_string(),
            groupid: object.vault,
            status: status::of_object(object.breaks_policy).to_string(),
            objectname: if is_nameless { Plain::default() } else { Plain(object.name) },
            fileinfo: own_file.map(|file| Box::new(FileReply::new(id, file))),
            filename: Plain(object.file.map(|file| file.name).unwrap_or_default()),
            children: object.children.to_string(),
            tags: Plain(tags.map(|(_, tags)| tags.clone()).unwrap_or_default()),
            notes: object.has_notes,
            alarmed: false,
            public: Fields(object.public),
            crypted: object.secret.map(Fields),
        }
    }
}
