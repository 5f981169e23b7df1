//! Templates, in the protocol's two shapes.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};
use strongroom_core::services::automation::{Field, Input, Object, Template};

use crate::http::{Call, Failure, GET, Nothing, Reply, Result, Routes};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "TemplateHandler";
    routes.on(GET, "/template", list);
    routes.on(GET, "/template/{id}", show);
}

pub(crate) fn named(id: &str) -> Result<&'static Template> {
    // The protocol's own words.
    id.parse().ok().and_then(Template::with_id).ok_or_else(|| Failure::bad_request("NO SUCH TEMPLATE"))
}

pub(crate) fn icon_of(template: &Template) -> String {
    format!("ico_{}", template.icon)
}

#[derive(Serialize)]
struct Info {
    id: String,
    name: &'static str,
    ico: String,
    active: bool,
    wb: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'static str>,
}

impl From<&Template> for Info {
    fn from(template: &Template) -> Self {
        let (id, name, file) = (template.id.to_string(), template.name, template.is_file().then_some("*"));
        Self { id, name, ico: icon_of(template), active: true, wb: true, file }
    }
}

#[derive(Serialize)]
struct Entry {
    fieldname: &'static str,
    translation: &'static str,
    r#type: &'static str,
    encrypted: bool,
    opt: bool,
    show: bool,
    policy: bool,
    alarm: bool,
    /// Click to reveal.
    nc: bool,
    /// Counts as seen until it is changed.
    cc: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    options: Option<&'static [&'static str]>,
}

impl From<&Field> for Entry {
    fn from(field: &Field) -> Self {
        let (kind, options) = match field.input {
            Input::Line => ("text", None),
            Input::Lines => ("textarea", None),
            Input::Password => ("text-passwdgen", None),
            Input::Date => ("date", None),
            Input::File => ("file", None),
            Input::Percentage => ("progress", None),
            Input::Choice(options) => ("dropdown", Some(options)),
            Input::Country => ("countrycode", None),
        };
        let is_password = field.input == Input::Password;
        Self {
            fieldname: field.name,
            translation: field.label,
            r#type: kind,
            encrypted: field.is_secret,
            opt: field.is_optional,
            show: !field.is_secret,
            policy: is_password,
            alarm: is_password,
            nc: is_password,
            cc: false,
            options,
        }
    }
}

/// As it stands beside objects.
#[derive(Serialize)]
pub(crate) struct ListForm {
    id: String,
    info: Info,
    structure: Vec<Entry>,
}

/// One for each template in use.
pub(crate) fn covering<'a>(objects: impl IntoIterator<Item = &'a Object>) -> Vec<ListForm> {
    let in_use: BTreeMap<_, _> = objects.into_iter().map(|object| (object.template.id, object.template)).collect();
    let form = |template: &Template| ListForm {
        id: template.id.to_string(),
        info: template.into(),
        structure: template.fields.iter().map(Into::into).collect(),
    };
    in_use.into_values().map(form).collect()
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct MapForm {
    info: Info,
    #[serde(serialize_with = "in_template_order")]
    structure: &'static [Field],
}

/// The CSV importer takes its columns from this order, and would file passwords elsewhere if it were sorted.
fn in_template_order<S: Serializer>(fields: &[Field], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(fields.iter().map(|field| (field.name, Entry::from(field))))
}

impl From<&Template> for MapForm {
    fn from(template: &Template) -> Self {
        Self { info: template.into(), structure: template.fields }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Templates<T> {
    template: T,
}

async fn list(_: Call) -> Result<Reply<Nothing, Templates<Vec<MapForm>>>> {
    Ok(Reply::payload(Templates { template: Template::ALL.iter().map(Into::into).collect() }))
}

async fn show(call: Call) -> Result<Reply<Nothing, Templates<MapForm>>> {
    Ok(Reply::payload(Templates { template: named(call.segment("id"))?.into() }))
}
