//! The OpenAPI 3.1 document, generated from the operations' types.

use axum::http::Method;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::Value;
use strongroom_openapi::{
    Body, Components, Document, Endpoint, Info, Parameter, Paths, SecurityScheme, VERSION, schema_settings,
};

use crate::error::Failure;
use crate::operations::{Operation, Visitor, visit_all};

const SIGNING: &str = "`AdminKey`, a space, and the Base64 HMAC-SHA256 of the method, the target and the headers that \
                       `HMACHeaders` lists. `UserId` and `TresoritDate` are required, and `Content-SHA256` with a body.";

struct Builder {
    schemas: SchemaGenerator,
    paths: Paths,
}

impl Builder {
    fn body<T: JsonSchema>(&mut self, description: &'static str) -> Body {
        Body::json(description, self.schemas.subschema_for::<T>())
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
            description: None,
            schema,
        };
        let endpoint = Endpoint {
            // An alias has none, as ids are unique.
            operation_id: (path == O::PATH).then(|| O::schema_name().into_owned()),
            summary: request.get("description").and_then(Value::as_str).unwrap_or_default().to_owned(),
            security: None,
            parameters: in_query.into_iter().flatten().map(parameter).collect(),
            request_body: (!is_read).then(|| Body { required: !required.is_empty(), ..self.body::<O>("The request.") }),
            responses: [
                ("200".into(), self.body::<O::Reply>("Success.")),
                ("default".into(), self.body::<Failure>("Failure.")),
            ]
            .into(),
        };
        self.paths.entry(path).or_default().insert(O::METHOD.as_str().to_lowercase(), endpoint);
    }
}

pub fn openapi() -> Document {
    let mut builder = Builder { schemas: schema_settings().into_generator(), paths: Paths::new() };
    visit_all(&mut builder);
    let scheme = SecurityScheme { r#type: "apiKey", r#in: "header", name: "Authorization", description: SIGNING };
    Document {
        openapi: VERSION,
        info: Info { title: "Strongroom admin API", version: "1", description: None },
        servers: Vec::new(),
        security: vec![[("AdminKey", [])].into()],
        paths: builder.paths,
        components: Components {
            security_schemes: [("AdminKey", scheme)].into(),
            schemas: builder.schemas.take_definitions(true),
        },
    }
}
