//! Templates, in the protocol's two shapes.

use std::collections::{BTreeMap, BTreeSet};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};
use strongroom_core::services::automation::{Field, Input, Object, Template, Text};

use crate::http::{Call, DecryptedText, Digits, Empty, Failure, GET, NoParameters, Reply, Result, Routes, Value};

pub(crate) fn routes(routes: &mut Routes) {
    routes.handler = "TemplateHandler";
    routes.on(GET, "/template", list, "listTemplates", "List the templates and their fields");
    routes.on(GET, "/template/{Template}", show, "getTemplate", "Show a template and its fields");
}

fn find_by_id(id: &str) -> Result<&'static Template> {
    // The protocol's own words.
    id.parse().ok().and_then(Template::with_id).ok_or_else(|| Failure::bad_request("NO SUCH TEMPLATE"))
}

impl Value for &'static Template {
    fn read(_: &str, text: Text) -> Result<Self> {
        find_by_id(&text)
    }

    fn schema(schemas: &mut SchemaGenerator) -> Schema {
        Digits::json_schema(schemas)
    }
}

pub(crate) fn icon_of(template: &Template) -> String {
    format!("ico_{}", template.icon)
}

#[derive(Serialize, JsonSchema)]
struct TemplateInfo {
    #[schemars(with = "Digits")]
    id: String,
    name: &'static str,
    ico: String,
    active: bool,
    wb: bool,
    /// Present if the template holds a file.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "String")]
    file: Option<&'static str>,
}

impl From<&Template> for TemplateInfo {
    fn from(template: &Template) -> Self {
        let (id, name, file) = (template.id.to_string(), template.name, template.is_file().then_some("*"));
        Self { id, name, ico: icon_of(template), active: true, wb: true, file }
    }
}

#[derive(Serialize, JsonSchema)]
struct TemplateField {
    /// The parameter's name when an object is saved.
    fieldname: DecryptedText,
    translation: DecryptedText,
    r#type: &'static str,
    /// Whether an object has it in `crypted` rather than in `public`.
    encrypted: bool,
    /// Whether it may be blank.
    opt: bool,
    show: bool,
    policy: bool,
    alarm: bool,
    /// Click to reveal.
    nc: bool,
    /// Counts as seen until it is changed.
    cc: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Vec<String>")]
    options: Option<&'static [&'static str]>,
}

impl From<&Field> for TemplateField {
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
            fieldname: DecryptedText(field.name.to_owned().into()),
            translation: DecryptedText(field.label.to_owned().into()),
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

impl TemplateField {
    fn custom(name: &str) -> Self {
        let text = || DecryptedText(name.to_owned().into());
        Self { fieldname: text(), translation: text(), ..Self::from(&Field::CUSTOM) }
    }
}

/// A template, as it is listed beside objects.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ListedTemplate {
    #[schemars(with = "Digits")]
    id: String,
    info: TemplateInfo,
    /// The template's own fields, and then every other that an object in this reply has.
    structure: Vec<TemplateField>,
}

impl ListedTemplate {
    /// Clients find an object's values only through this, so it also names what an app has added.
    fn new(template: &Template, objects: &[&Object]) -> Self {
        let public = || objects.iter().flat_map(|object| &object.public);
        let hidden: BTreeSet<_> = objects.iter().flat_map(|it| &it.added_secrets).map(|name| name.as_str()).collect();
        let filled: BTreeSet<_> = public().filter(|(_, it)| !it.is_empty()).map(|(name, _)| name.as_str()).collect();
        let names = public().map(|(name, _)| name.as_str()).chain(hidden.iter().copied());
        let added: BTreeSet<_> = names.filter(|name| !template.has_own_field(name)).collect();

        let describe = |name: &str| {
            let field = template.field(name).map_or_else(|| TemplateField::custom(name), Into::into);
            // A name has one entry. One object that hides it must not blank the value that another shows.
            let encrypted = field.encrypted || (hidden.contains(name) && !filled.contains(name));
            TemplateField { encrypted, show: !encrypted, ..field }
        };
        let structure = template.fields.iter().map(|field| field.name).chain(added).map(describe).collect();
        Self { id: template.id.to_string(), info: template.into(), structure }
    }
}

/// One for each template in use.
pub(crate) fn used_by(objects: &[Object]) -> Vec<ListedTemplate> {
    let mut in_use: BTreeMap<u32, (&Template, Vec<&Object>)> = BTreeMap::new();
    for object in objects {
        in_use.entry(object.template.id).or_insert((object.template, Vec::new())).1.push(object);
    }
    in_use.into_values().map(|(template, objects)| ListedTemplate::new(template, &objects)).collect()
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct TemplateDefinition {
    info: TemplateInfo,
    /// The fields by name, in the template's order.
    #[serde(serialize_with = "in_template_order")]
    #[schemars(with = "BTreeMap<String, TemplateField>")]
    structure: &'static [Field],
}

/// The CSV importer takes its columns from this order, and would file passwords elsewhere if it were sorted.
fn in_template_order<S: Serializer>(fields: &[Field], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(fields.iter().map(|field| (field.name, TemplateField::from(field))))
}

impl From<&Template> for TemplateDefinition {
    fn from(template: &Template) -> Self {
        Self { info: template.into(), structure: template.fields }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct Templates<T> {
    template: T,
}

async fn list(_: Call, _: NoParameters) -> Result<Reply<Empty, Templates<Vec<TemplateDefinition>>>> {
    Ok(Reply::payload(Templates { template: Template::ALL.iter().map(Into::into).collect() }))
}

async fn show(call: Call, _: NoParameters) -> Result<Reply<Empty, Templates<TemplateDefinition>>> {
    Ok(Reply::payload(Templates { template: find_by_id(call.segment("Template"))?.into() }))
}
