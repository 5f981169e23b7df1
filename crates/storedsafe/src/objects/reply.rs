//! An object on the wire. Every id, status and count is a string.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Serialize, Serializer};
use strongroom_core::services::automation::{FileInfo, Number, Object, Values};

use super::files::{extension_of, mime_type_by_extension};
use crate::http::{DecryptedText, Digits};
use crate::status;

#[derive(JsonSchema)]
#[schemars(inline)]
struct Fields(#[schemars(with = "BTreeMap<String, String>")] Values);

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name.as_str(), value.as_str())))
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "StoredObject")]
pub(crate) struct ObjectReply {
    #[schemars(with = "Digits")]
    id: Number,
    /// 0 at the top of a vault.
    #[schemars(with = "Digits")]
    parentid: Number,
    #[schemars(with = "Digits")]
    templateid: String,
    /// The vault's id.
    #[schemars(with = "Digits")]
    groupid: Number,
    /// 128, plus 1024 if the password breaks the vault's policy.
    #[schemars(with = "Digits")]
    status: String,
    objectname: DecryptedText,
    filename: DecryptedText,
    /// How many it has.
    #[schemars(with = "Digits")]
    children: String,
    tags: DecryptedText,
    notes: bool,
    alarmed: bool,
    /// The fields that are no secret, by name.
    public: Fields,
    /// The secret fields, by name. Only with `decrypt=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Fields")]
    crypted: Option<Fields>,
    /// Only for a template that holds a file.
    // The browser extension hides whatever has this, so a login with an attachment has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "FileReply")]
    fileinfo: Option<Box<FileReply>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "FileInfo")]
struct FileReply {
    #[schemars(with = "Digits")]
    objectid: Number,
    name: DecryptedText,
    #[schemars(with = "Digits")]
    size: String,
    r#type: &'static str,
    ext: String,
    /// `YYYY-MM-DD hh:mm:ss`, in UTC.
    created: String,
    // These two lead into StoredSafe's own web interface.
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
            name: DecryptedText(file.name.clone()),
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
            objectname: if is_nameless { DecryptedText::default() } else { DecryptedText(object.name) },
            fileinfo: own_file.map(|file| Box::new(FileReply::new(id, file))),
            filename: DecryptedText(object.file.map(|file| file.name).unwrap_or_default()),
            children: object.children.to_string(),
            tags: DecryptedText(tags.map(|(_, tags)| tags.clone()).unwrap_or_default()),
            notes: object.has_notes,
            alarmed: false,
            public: Fields(object.public),
            crypted: object.secret.map(Fields),
        }
    }
}
