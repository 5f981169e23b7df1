//! The same operations for the web vault's console, where an account's token takes the place of a signature.
//!
//! Each is a POST to `/api/console/<its name>`. A browser names the origin of every POST, so every request is checked.

use std::pin::Pin;
use std::sync::Arc;

use axum::Router;
use axum::extract::{FromRequestParts, Request, State};
use axum::http::header::{AUTHORIZATION, ORIGIN};
use axum::http::request::Parts;
use axum::response::Response;
use axum::routing::post;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use serde_json::{Map, Value};
use strongroom_core::base::address::ClientAddress;
use strongroom_core::services::doctor::Finding;
use strongroom_core::services::operator::{Obstacle, Operator};
use strongroom_core::{Core, Error, Fault};

use crate::error::{ApiError, json};
use crate::operations::{Operation, Visitor, visit_all};
use crate::routes::{from_body, read_body};

/// The doctor's checks of what lies around the core, such as the certificate.
pub type OuterChecks = Arc<dyn Fn() -> Pin<Box<dyn Future<Output = Vec<Finding>> + Send>> + Send + Sync>;

#[derive(Clone)]
struct Console {
    core: Core,
    outer_checks: OuterChecks,
}

/// Expects paths without the public URL's prefix, and a [`ClientAddress`] among each request's extensions.
pub fn router(core: Core, outer_checks: OuterChecks) -> Router {
    let mut routes = Routes(Router::new());
    visit_all(&mut routes);
    routes
        .0
        .route(&path_of(GET_ACCESS), post(access))
        .route(&path_of(RUN_DOCTOR), post(run_doctor))
        .with_state(Console { core, outer_checks })
}

const GET_ACCESS: &str = "GetAccess";
const RUN_DOCTOR: &str = "RunDoctor";

fn path_of(name: &str) -> String {
    format!("/api/console/{name}")
}

struct Routes(Router<Console>);

impl Visitor for Routes {
    fn visit<O: Operation>(&mut self, path: &'static str) {
        if path == O::PATH {
            self.0 = std::mem::take(&mut self.0).route(&path_of(&O::schema_name()), post(perform::<O>));
        }
    }
}

/// A live session, on one of this server's own pages.
struct Visit(Result<Operator, Obstacle>);

impl FromRequestParts<Console> for Visit {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, Console { core, .. }: &Console) -> Result<Self, ApiError> {
        let url = &core.config().public_url;
        if !parts.headers.get_all(ORIGIN).iter().eq([url.origin()]) {
            return Err(ApiError::forbidden("InvalidOrigin", format_args!("The console works only at {url}/.")));
        }
        let from = parts.extensions.get::<ClientAddress>();
        let &from = from.ok_or_else(|| Error::from(Fault::internal("a console request bypassed the edge")))?;
        let token = parts.headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "));
        let caller = core.authenticate(token.ok_or(Error::SessionEnded)?, from).await?;
        Ok(Self(core.operator_for(&caller).await?))
    }
}

async fn perform<O: Operation>(
    State(console): State<Console>,
    Visit(operator): Visit,
    request: Request,
) -> Result<Response, ApiError> {
    let operator = operator?;
    let operation: O = from_body(&read_body(request.into_body()).await?)?;
    Ok(json(&operation.perform(&console.core, &operator).await?))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
struct Access {
    /// Null if the caller may use the console.
    obstacle: Option<Obstacle>,
}

async fn access(Visit(operator): Visit) -> Response {
    json(&Access { obstacle: operator.err() })
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
struct Diagnosis {
    findings: Vec<Finding>,
}

async fn run_doctor(State(console): State<Console>, Visit(operator): Visit) -> Result<Response, ApiError> {
    let inner = console.core.examine_on_record(&operator?).await?;
    let findings = (console.outer_checks)().await.into_iter().chain(inner).collect();
    Ok(json(&Diagnosis { findings }))
}

/// An object with each operation's `request` and `reply` under its name.
pub fn schema(generator: &mut SchemaGenerator) -> Schema {
    let mut catalog = Catalog { generator, operations: Map::new() };
    visit_all(&mut catalog);
    catalog.add::<NoInput, Access>(GET_ACCESS);
    catalog.add::<NoInput, Diagnosis>(RUN_DOCTOR);
    object_of(catalog.operations)
}

#[derive(JsonSchema)]
struct NoInput {}

struct Catalog<'a> {
    generator: &'a mut SchemaGenerator,
    operations: Map<String, Value>,
}

impl Catalog<'_> {
    fn add<Input: JsonSchema, Reply: JsonSchema>(&mut self, name: &str) {
        let sides =
            [("request", self.generator.subschema_for::<Input>()), ("reply", self.generator.subschema_for::<Reply>())];
        let sides = sides.into_iter().map(|(side, schema)| (side.to_owned(), schema.into()));
        self.operations.insert(name.to_owned(), object_of(sides.collect()).into());
    }
}

impl Visitor for Catalog<'_> {
    fn visit<O: Operation>(&mut self, _: &'static str) {
        self.add::<O, O::Reply>(&O::schema_name());
    }
}

fn object_of(members: Map<String, Value>) -> Schema {
    let required: Vec<_> = members.keys().cloned().collect();
    json_schema!({"type": "object", "required": required, "properties": Value::Object(members)})
}
