//! The OpenAPI 3.1 document, generated from the route table and the handlers' types.

use std::collections::BTreeMap;
use std::ops::Not;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use strongroom_openapi::{
    Body, Components, Content, Document, Endpoint, Info, JSON, Parameter, Paths, SecurityScheme, Server,
    ServerVariable, VERSION, schema_settings,
};

use crate::PROTOCOL_VERSION;
use crate::http::{Digits, GET, Operation, PREFIX, ParameterDescription, RequestDescription, failure_schema};

const OVERVIEW: &str = "StoredSafe's REST API, over HTTPS only. `POST /auth` gives a token, which goes in the header \
    `X-Http-Token` or in a parameter `token`.\n\n\
    Each parameter is shown where it is usually sent. Any of them, `token` too, may be in the query, in a JSON body or \
    in a multipart form, and in a GET it may be a header of the same name, with `-` for `_` if need be. The body wins \
    and then the query, except for the token, where `X-Http-Token` wins and the body comes last. \
    A body that is not a multipart form is read as JSON, so a URL-encoded one \
    is refused. Every value is read as text: `7` and `\"7\"` are the same, and `null` is blank. A parameter that a \
    route does not list is ignored, except as an object's field, and a `passphrase` when a user is edited.";

const FAILURE: &str = "Failure";
const FORBIDDEN: &str = "Code 1200: the token is missing or has ended, the login was refused, or there is no API key.";
const OTHER_FAILURE: &str = "Code 2000: 400 for bad input, a missing right or an unknown id; 413; 429, with \
    `Retry-After` in seconds; 500 or 503.";

const TOKEN_SCHEMES: [(&str, SecurityScheme); 2] = [
    (
        "TokenInHeader",
        SecurityScheme {
            r#type: "apiKey",
            r#in: "header",
            name: "X-Http-Token",
            description: "`CALLINFO.token` of the latest reply. It wins over a parameter.",
        },
    ),
    (
        "TokenInQuery",
        SecurityScheme {
            r#type: "apiKey",
            r#in: "query",
            name: "token",
            description: "It may be in the body instead, which then has at most 256 KiB even if it holds a file.",
        },
    ),
];

pub(crate) fn document(operations: &[Operation]) -> Document {
    // In this contract a member that may be left out is optional, and every other is required.
    let mut schemas = schema_settings().for_serialize().into_generator();
    let mut paths = Paths::new();
    for operation in operations {
        let method = operation.route.method.as_str().to_lowercase();
        paths.entry(operation.route.path).or_default().insert(method, endpoint(operation, &mut schemas));
    }
    let failure = failure_schema(&mut schemas);
    schemas.definitions_mut().insert(FAILURE.to_owned(), failure.into());
    let public_url = ServerVariable { default: "https://localhost:8443", description: "The server's public URL." };
    Document {
        openapi: VERSION,
        info: Info { title: "Strongroom StoredSafe API", version: PROTOCOL_VERSION, description: Some(OVERVIEW) },
        servers: vec![Server { url: format!("{{publicUrl}}{PREFIX}"), variables: [("publicUrl", public_url)].into() }],
        security: TOKEN_SCHEMES.map(|(name, _)| [(name, [])].into()).into(),
        paths,
        components: Components { security_schemes: TOKEN_SCHEMES.into(), schemas: schemas.take_definitions(true) },
    }
}

fn endpoint(operation: &Operation, schemas: &mut SchemaGenerator) -> Endpoint {
    let (mut parameters, request) = (path_parameters(operation, schemas), (operation.request)(schemas));
    let request_body = if operation.route.method == GET {
        parameters.extend(request.values.into_iter().map(query_parameter));
        None
    } else {
        request_body(&request)
    };
    let failure = |text| Body::json(text, Schema::new_ref(format!("#/components/schemas/{FAILURE}")));
    let responses = [
        (operation.success.as_str().to_owned(), Body::json("Success.", (operation.reply)(schemas))),
        ("403".to_owned(), failure(FORBIDDEN)),
        ("default".to_owned(), failure(OTHER_FAILURE)),
    ];
    Endpoint {
        operation_id: Some(operation.id.to_owned()),
        summary: operation.summary.to_owned(),
        security: operation.route.needs_token.not().then(Vec::new),
        parameters,
        request_body,
        responses: responses.into(),
    }
}

fn path_parameters(operation: &Operation, schemas: &mut SchemaGenerator) -> Vec<Parameter> {
    let slots = operation.route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let parameter = |name: &str| {
        let (text, schema) = match operation.slot {
            Some(text) => (text.to_owned(), String::json_schema(schemas)),
            None => (format!("The {}'s id.", name.to_lowercase()), Digits::json_schema(schemas)),
        };
        Parameter {
            name: name.to_owned(),
            r#in: "path",
            description: Some(text),
            required: true,
            schema: schema.into(),
        }
    };
    slots.map(parameter).collect()
}

fn query_parameter(ParameterDescription { name, text, is_required, schema }: ParameterDescription) -> Parameter {
    Parameter {
        name: name.to_owned(),
        r#in: "query",
        description: Some(text.to_owned()),
        required: is_required,
        schema: schema.into(),
    }
}

/// JSON unless a file is required, and a form if one is taken.
fn request_body(request: &RequestDescription) -> Option<Body> {
    let needs_file = request.file.as_ref().is_some_and(|file| file.is_required);
    let mut content = BTreeMap::new();
    if !needs_file && (!request.values.is_empty() || request.others.is_some()) {
        content.insert(JSON, Content { schema: body_schema(request, None) });
    }
    if let Some(file) = &request.file {
        content.insert("multipart/form-data", Content { schema: body_schema(request, Some(file)) });
    }
    let required = needs_file || !request.alternatives.is_empty() || request.values.iter().any(|it| it.is_required);
    content.is_empty().not().then_some(Body { description: "The parameters.", required, content })
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct BodySchema<'a> {
    r#type: &'static str,
    properties: BTreeMap<&'static str, Property<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    additional_properties: Option<Property<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    required: Vec<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    any_of: Vec<Alternative>,
}

#[derive(Serialize)]
struct Property<'a> {
    description: &'static str,
    #[serde(flatten)]
    schema: &'a Schema,
}

impl<'a> From<&'a ParameterDescription> for Property<'a> {
    fn from(parameter: &'a ParameterDescription) -> Self {
        Self { description: parameter.text, schema: &parameter.schema }
    }
}

#[derive(Serialize)]
struct Alternative {
    required: &'static [&'static str],
}

fn body_schema(request: &RequestDescription, file: Option<&ParameterDescription>) -> Schema {
    let members = || request.values.iter().chain(file);
    let schema = BodySchema {
        r#type: "object",
        properties: members().map(|it| (it.name, it.into())).collect(),
        additional_properties: request.others.as_ref().map(Into::into),
        required: members().filter(|it| it.is_required).map(|it| it.name).collect(),
        any_of: request.alternatives.iter().map(|&required| Alternative { required }).collect(),
    };
    // A struct with keys of text always becomes an object.
    serde_json::to_value(schema).ok().and_then(|schema| schema.try_into().ok()).unwrap_or_default()
}
