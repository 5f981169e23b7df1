//! Objects, and searching for them.

mod fields;
mod files;
mod reply;

use std::collections::BTreeSet;

use data_encoding::BASE64;
use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::services::automation::{
    ALWAYS_IN_SEARCH_HITS, Detail, Number, Object, ObjectDetails, Position, Saved, Template, Text,
};

use self::fields::{public_in_new_object, read_edit};
pub(crate) use self::reply::{ObjectReply, date_and_time};
use crate::http::{
    Call, DELETE, DecryptedText, Digits, Empty, Failure, GET, NoParameters, Optional, OptionalFile, OtherParameters,
    POST, PUT, RefusedFile, Reply, Required, Result, Routes, repeatable, request,
};
use crate::templates::{self, ListedTemplate};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "ObjectHandler";
    routes.on(POST, "/object", create, "createObject", "Create an object, or upload a file as one");
    routes.on(GET, "/object/{Object}", show, "getObject", "Show an object, and optionally its secrets or file");
    routes.on(PUT, "/object/{Object}", edit, "editObject", "Edit or move an object, keeping what is not named");
    routes.on(DELETE, "/object/{Object}", delete, "deleteObject", "Trash an object that has no children");
    routes.on(POST, "/filecollect", files::inspect, "inspectFile", "Read a file's details without storing it");
    routes.handler = "FindHandler";
    routes.on(GET, "/find", find, "findObjects", "Search the objects in every vault");
    routes.handler = "UtilsHandler";
    routes.on(POST, "/utils/get_mime_type", files::mime_type, "getMimeType", "Tell a file's media type");
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct ShowReply {
    /// The one that was asked for, and then its children.
    object: Vec<ObjectReply>,
    templates: Vec<ListedTemplate>,
    breadcrumb: Vec<Ancestor>,
    /// In Base64. Only with `filedata=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "DecryptedText")]
    filedata: Option<DecryptedText>,
}

#[derive(Serialize, JsonSchema)]
struct Ancestor {
    #[schemars(with = "Digits")]
    objectid: Number,
    objectname: DecryptedText,
    icon: String,
}

request! {
    struct ShowRequest {
        /// Adds the secret fields, as `crypted`.
        decrypt: Optional<bool>,
        /// Adds the object's children to `OBJECT`.
        children: Optional<bool>,
        /// Adds the object's file, as `FILEDATA`.
        filedata: Optional<bool>,
        /// Which file, if there are several. By default, or if blank, the first.
        filename: Optional<Text>,
    }
}

async fn show(mut call: Call, request: ShowRequest) -> Result<Reply<Empty, ShowReply>> {
    let detail = Detail {
        secrets: request.decrypt.get()?.unwrap_or_default(),
        children: request.children.get()?.unwrap_or_default(),
        file: request.filedata.get()?.unwrap_or_default(),
        file_name: request.filename.get()?.filter(|name| !name.is_empty()),
    };
    let transfer = if detail.file { Some(call.begin_file_transfer().await?) } else { None };
    let ObjectDetails { object, ancestors, children, file } =
        call.core.object(&call.who, call.object_id()?, detail).await?;

    let objects: Vec<_> = [object].into_iter().chain(children.objects).collect();
    let ancestor = |it: Object| Ancestor {
        objectid: it.number(),
        icon: templates::icon_of(it.template),
        objectname: DecryptedText(it.name),
    };
    let payload = ShowReply {
        templates: templates::used_by(&objects),
        object: objects.into_iter().map(Into::into).collect(),
        breadcrumb: ancestors.into_iter().map(ancestor).collect(),
        filedata: file.map(|file| DecryptedText(BASE64.encode(&file.content).into())),
    };
    Ok(Reply { transfer, ..Reply::payload(payload).with_unreadable_count(children.unreadable) })
}

#[derive(Serialize, JsonSchema)]
struct SavedObject {
    #[schemars(with = "Digits")]
    objectid: Number,
}

fn saved_reply(saved: &Saved) -> Reply<SavedObject> {
    let notice = saved.breaks_policy.then(|| "BAD_POLICY".to_owned());
    Reply::info(SavedObject { objectid: saved.number }).with_message("Object successfully saved").with_notice(notice)
}

request! {
    struct CreateRequest {
        /// The vault's id. 1 is the personal vault.
        groupid: Required<Number>,
        /// The id of the object to put it under. By default 0, the top of the vault.
        parentid: Optional<Number>,
        /// An id from `/template`.
        templateid: Required<&'static Template>,
        /// The object's name. By default it is taken from a field, or from the file.
        objectname: Optional<Text>,
        /// The file, which a template for files needs: the one part that has a file name, whatever the part is called.
        upload: OptionalFile,
        /// The fields, by `fieldname`. `/template` says which may be left out. A name that is no field is refused.
        /// An object may also be sent as it was shown, with its fields in `public` and `crypted`, to copy it.
        fields: OtherParameters,
    }
}

async fn create(call: Call, request: CreateRequest) -> Result<Reply<SavedObject>> {
    let position = Position { vault: request.groupid.checked_by_core().get()?, parent: request.parentid.get()? };
    let mut edit = read_edit(request.templateid.checked_by_core().get()?, request.objectname.get()?, request.fields)?;
    let (file, data) = (request.upload.get(), public_in_new_object(&edit));
    if file.is_some() {
        // These come with the rest of `/filecollect`'s `DATA`: the file's name, and a token that may have been replaced.
        edit.values.retain(|name, _| name != "file1" && name != "token");
    }
    match call.core.create_object(&call.who, position, edit, file).await {
        Ok(saved) => Ok(Reply { data, ..saved_reply(&saved) }),
        Err(error) => Err(Failure::from(error).with_data(data)),
    }
}

request! {
    struct EditRequest {
        /// The id of a vault to move it to, within one organisation.
        groupid: Optional<Number>,
        /// The id of an object to move it under, or 0 for the top of the vault.
        parentid: Optional<Number>,
        /// The id of another template for the same kind of item.
        templateid: Optional<&'static Template>,
        /// The object's name.
        objectname: Optional<Text>,
        /// A file cannot be replaced.
        upload: RefusedFile,
        /// The fields to change, by name. A blank value empties an optional one. A name that is no field is refused.
        /// The object may also be sent back as it was shown, with its fields in `public` and `crypted`.
        fields: OtherParameters,
    }
}

async fn edit(call: Call, request: EditRequest) -> Result<Reply<SavedObject>> {
    if request.upload.was_sent {
        return Err(Failure::bad_request("A file cannot be replaced. Upload it as a new object."));
    }
    let number = call.object_id()?;
    let position = Position { vault: request.groupid.get()?, parent: request.parentid.get()? };
    let edit = read_edit(request.templateid.get()?, request.objectname.get()?, request.fields)?;
    let sent: BTreeSet<_> = edit.values.keys().cloned().collect();
    let saved = call.core.edit_object(&call.who, number, position, edit).await?;
    let public = saved.public.iter().filter(|(name, _)| sent.contains(name.as_str()));
    Ok(Reply { data: public.filter_map(|(name, value)| repeatable(name, value)).collect(), ..saved_reply(&saved) })
}

async fn delete(call: Call, _: NoParameters) -> Result<Reply> {
    call.core.delete_object(&call.who, call.object_id()?).await?;
    Ok(Reply::empty().with_message("DELETED"))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct SearchResults {
    object: Vec<ObjectReply>,
    templates: Vec<ListedTemplate>,
}

/// Two scripts read these of every hit, and crash on one that lacks them.
fn with_host_and_username(mut object: Object) -> Object {
    for name in ALWAYS_IN_SEARCH_HITS {
        if !object.public.iter().any(|(present, _)| present.as_str() == name) {
            object.public.push((name.to_owned().into(), Text::default()));
        }
    }
    object
}

request! {
    struct FindRequest {
        /// Part of a name, file name or public field, in any case. If blank, it matches everything.
        needle: Required<Text>,
    }
}

async fn find(call: Call, request: FindRequest) -> Result<Reply<Empty, SearchResults>> {
    let listing = call.core.find_objects(&call.who, request.needle.get()?).await?;
    let hits: Vec<_> = listing.objects.into_iter().map(with_host_and_username).collect();
    let (templates, object) = (templates::used_by(&hits), hits.into_iter().map(Into::into).collect());
    Ok(Reply::payload(SearchResults { object, templates }).with_unreadable_count(listing.unreadable))
}
