//! Objects, and searching for them.

mod files;
mod reply;

use data_encoding::BASE64;
use serde::Serialize;
use strongroom_core::Entity;
use strongroom_core::services::automation::{Detail, Edit, Number, Object, ObjectDetails, Position, Saved, Text};

use self::reply::Plain;
pub(crate) use self::reply::{ObjectReply, date_and_time};
use crate::http::{Call, DELETE, Failure, GET, Nothing, POST, PUT, Parameters, Reply, Result, Routes};
use crate::templates::{self, ListForm};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "ObjectHandler";
    routes.on(POST, "/object", create);
    routes.on(GET, "/object/{Object}", show);
    routes.on(PUT, "/object/{Object}", edit);
    routes.on(DELETE, "/object/{Object}", delete);
    routes.on(POST, "/filecollect", files::collect);
    routes.handler = "FindHandler";
    routes.on(GET, "/find", find);
    routes.handler = "UtilsHandler";
    routes.on(POST, "/utils/get_mime_type", files::mime_type);
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Shown {
    /// The one that was asked for, and then its children.
    object: Vec<ObjectReply>,
    templates: Vec<ListForm>,
    breadcrumb: Vec<Crumb>,
    #[serde(skip_serializing_if = "Option::is_none")]
    filedata: Option<Plain>,
}

#[derive(Serialize)]
struct Crumb {
    objectid: Number,
    objectname: Plain,
    icon: String,
}

async fn show(mut call: Call) -> Result<Reply<Nothing, Shown>> {
    let detail = Detail {
        secrets: call.parameters.flag("decrypt")?,
        children: call.parameters.flag("children")?,
        file: call.parameters.flag("filedata")?,
        file_name: call.parameters.text("filename"),
    };
    let turn = if detail.file { Some(call.file_turn().await?) } else { None };
    let ObjectDetails { object, ancestors, children, file } =
        call.core.object(&call.who, call.number(Entity::Object)?, detail).await?;

    let objects: Vec<_> = [object].into_iter().chain(children.objects).collect();
    let crumb =
        |it: Object| Crumb { objectid: it.number(), icon: templates::icon_of(it.template), objectname: Plain(it.name) };
    let shown = Shown {
        templates: templates::covering(&objects),
        object: objects.into_iter().map(Into::into).collect(),
        breadcrumb: ancestors.into_iter().map(crumb).collect(),
        filedata: file.map(|file| Plain(BASE64.encode(&file.content).into())),
    };
    Ok(Reply { turn, ..Reply::payload(shown).noting_unreadable(children.unreadable) })
}

/// Every parameter that does not say where the object goes is one of its fields.
fn read_write(mut parameters: Parameters) -> Result<(Position, Edit)> {
    let position = Position { vault: parameters.optional("groupid")?, parent: parameters.optional("parentid")? };
    let template = parameters.optional::<String>("templateid")?.map(|id| templates::named(&id)).transpose()?;
    let name = parameters.text("objectname");
    Ok((position, Edit { template, name, values: parameters.into_rest() }))
}

#[derive(Serialize)]
struct Written {
    objectid: Number,
}

fn written(saved: &Saved) -> Reply<Written> {
    let notice = saved.breaks_policy.then(|| "BAD_POLICY".to_owned());
    Reply::info(Written { objectid: saved.number }).saying("Object successfully saved").noting(notice)
}

async fn create(mut call: Call) -> Result<Reply<Written>> {
    if call.file.is_some() {
        // It repeats the file's name.
        call.parameters.text("file1");
    }
    let (position, edit) = read_write(std::mem::take(&mut call.parameters))?;
    Ok(written(&call.core.create_object(&call.who, position, edit, call.file.take()).await?))
}

async fn edit(call: Call) -> Result<Reply<Written>> {
    if call.file.is_some() {
        return Err(Failure::bad_request("A file cannot be replaced. Upload it as a new object."));
    }
    let number = call.number(Entity::Object)?;
    let (position, edit) = read_write(call.parameters)?;
    Ok(written(&call.core.edit_object(&call.who, number, position, edit).await?))
}

async fn delete(call: Call) -> Result<Reply> {
    call.core.delete_object(&call.who, call.number(Entity::Object)?).await?;
    Ok(Reply::empty().saying("DELETED"))
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Hits {
    object: Vec<ObjectReply>,
    templates: Vec<ListForm>,
}

/// Two scripts read these of every hit, and crash on one that lacks them.
fn padded(mut object: Object) -> Object {
    for name in ["host", "username"] {
        if !object.public.iter().any(|(present, _)| present.as_str() == name) {
            object.public.push((name.to_owned().into(), Text::default()));
        }
    }
    object
}

async fn find(mut call: Call) -> Result<Reply<Nothing, Hits>> {
    let needle = call.parameters.text("needle").ok_or_else(|| Failure::invalid("needle", "is required"))?;
    let listing = call.core.find_objects(&call.who, needle).await?;
    let templates = templates::covering(&listing.objects);
    let object = listing.objects.into_iter().map(padded).map(Into::into).collect();
    Ok(Reply::payload(Hits { object, templates }).noting_unreadable(listing.unreadable))
}
