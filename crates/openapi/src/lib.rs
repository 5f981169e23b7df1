//! The parts of an OpenAPI 3.1 document that the doors describe themselves with.

use std::collections::BTreeMap;
use std::ops::Not;

use schemars::Schema;
use schemars::generate::SchemaSettings;
use serde::Serialize;
use serde_json::{Map, Value};

pub const VERSION: &str = "3.1.0";
pub const JSON: &str = "application/json";

/// For schemas that refer to each other within [`Components`].
pub fn schema_settings() -> SchemaSettings {
    SchemaSettings::draft2020_12().with(|it| it.definitions_path = "/components/schemas".into())
}

/// By path, and then by method in lower case.
pub type Paths = BTreeMap<&'static str, BTreeMap<String, Endpoint>>;

/// Names one of the security schemes. Any one in a list is enough.
pub type SecurityRequirement = BTreeMap<&'static str, [(); 0]>;

#[derive(Serialize)]
pub struct Document {
    pub openapi: &'static str,
    pub info: Info,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub servers: Vec<Server>,
    pub security: Vec<SecurityRequirement>,
    pub paths: Paths,
    pub components: Components,
}

#[derive(Serialize)]
pub struct Info {
    pub title: &'static str,
    pub version: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<&'static str>,
}

#[derive(Serialize)]
pub struct Server {
    pub url: String,
    pub variables: BTreeMap<&'static str, ServerVariable>,
}

#[derive(Serialize)]
pub struct ServerVariable {
    pub default: &'static str,
    pub description: &'static str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Components {
    pub security_schemes: BTreeMap<&'static str, SecurityScheme>,
    pub schemas: Map<String, Value>,
}

#[derive(Serialize)]
pub struct SecurityScheme {
    pub r#type: &'static str,
    pub r#in: &'static str,
    pub name: &'static str,
    pub description: &'static str,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Endpoint {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operation_id: Option<String>,
    pub summary: String,
    /// Replaces the document's. An empty list admits anyone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub security: Option<Vec<SecurityRequirement>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parameters: Vec<Parameter>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request_body: Option<Body>,
    /// By status, or `default`.
    pub responses: BTreeMap<String, Body>,
}

#[derive(Serialize)]
pub struct Parameter {
    pub name: String,
    pub r#in: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Not::not")]
    pub required: bool,
    pub schema: Value,
}

/// Of a request or a response.
#[derive(Serialize)]
pub struct Body {
    pub description: &'static str,
    #[serde(skip_serializing_if = "Not::not")]
    pub required: bool,
    /// By media type.
    pub content: BTreeMap<&'static str, Content>,
}

impl Body {
    pub fn json(description: &'static str, schema: Schema) -> Self {
        Self { description, required: false, content: [(JSON, Content { schema })].into() }
    }
}

#[derive(Serialize)]
pub struct Content {
    pub schema: Schema,
}
