//! The OpenAPI 3.1 document, generated from the operations' types.

use std::collections::BTreeMap;
use std::ops::Not;

use axum::http::Method;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::error::Failure;
use crate::operations::{Operation, Visitor, visit_all};

const SIGNING: &str = "`AdminKey`, a space, and the Base64 HMAC-SHA256 of the method, the target and the headers that \
                       `HMACHeaders` lists. `UserId` and `TresoritDate` are required, and `Content-SHA256` with a body.";

#[derive(Serialize)]
struct Document {
    openapi: &'static str,
    info: Info,
    security: [BTreeMap<&'static str, [(); 0]>; 1],
    paths: BTreeMap<&'static str, BTreeMap<String, Endpoint>>,
    components: Components,
}

#[derive(Serialize)]
struct Info {
    title: &'static str,
    version: &'static str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Components {
    security_schemes: BTreeMap<&'static str, SecurityScheme>,
    schemas: Map<String, Value>,
}

#[derive(Serialize)]
struct SecurityScheme {
    r#type: &'static str,
    r#in: &'static str,
    name: &'static str,
    description: &'static str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Endpoint {
    /// An alias has none, as ids are unique.
    #[serde(skip_serializing_if = "Option::is_none")]
    operation_id: Option<String>,
    summary: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    parameters: Vec<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    request_body: Option<Body>,
    responses: BTreeMap<&'static str, Body>,
}

#[derive(Serialize)]
struct Parameter {
    name: String,
    r#in: &'static str,
    #[serde(skip_serializing_if = "Not::not")]
    required: bool,
    schema: Value,
}

#[derive(Serialize)]
struct Body {
    description: &'static str,
    #[serde(skip_serializing_if = "Not::not")]
    required: bool,
    content: BTreeMap<&'static str, Content>,
}

#[derive(Serialize)]
struct Content {
    schema: Schema,
}

struct Builder {
    schemas: SchemaGenerator,
    paths: BTreeMap<&'static str, BTreeMap<String, Endpoint>>,
}

impl Builder {
    fn body<T: JsonSchema>(&mut self, description: &'static str) -> Body {
        Body {
            description,
            required: false,
            content: [("application/json", Content { schema: self.schemas.subschema_for::<T>() })].into(),
        }
    }
}

impl Visitor for Builder {
    fn visit<O: Operation>(&mut self, path: &'static str) {
        let (request, is_read) = (O::json_schema(&mut self.schemas), O::METHOD == Method::GET);
        let in_query = request.get("properties").and_then(Value::as_object).filter(|_| is_read).cloned();
        let required = request.get("required").and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
        let parameter = |(name, schema): (String, _)| Parameter {
            required: required.iter().any(|it| *it == name),
            name,
            r#in: "query",
            schema,
        };
        let endpoint = Endpoint {
            operation_id: (path == O::PATH).then(|| O::schema_name().into_owned()),
            summary: request.get("description").and_then(Value::as_str).unwrap_or_default().to_owned(),
            parameters: in_query.into_iter().flatten().map(parameter).collect(),
            request_body: (!is_read).then(|| Body { required: !required.is_empty(), ..self.body::<O>("The request.") }),
            responses: [("200", self.body::<O::Reply>("Success.")), ("default", self.body::<Failure>("Failure."))]
                .into(),
        };
        self.paths.entry(path).or_default().insert(O::METHOD.as_str().to_lowercase(), endpoint);
    }
}

pub fn openapi() -> impl Serialize {
    let settings = SchemaSettings::draft2020_12().with(|it| it.definitions_path = "/components/schemas".into());
    let mut builder = Builder { schemas: settings.into_generator(), paths: BTreeMap::new() };
    visit_all(&mut builder);
    let scheme = SecurityScheme { r#type: "apiKey", r#in: "header", name: "Authorization", description: SIGNING };
    Document {
        openapi: "3.1.0",
        info: Info { title: "Strongroom admin API", version: "1" },
        security: [[("AdminKey", [])].into()],
        paths: builder.paths,
        components: Components {
            security_schemes: [("AdminKey", scheme)].into(),
            schemas: builder.schemas.take_definitions(true),
        },
    }
}
