//! Serves each operation. No handler runs, and no input is parsed, before the signature has been verified.

use std::error::Error as _;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{FromRequest, Request, State};
use axum::http::header::ORIGIN;
use axum::http::uri::PathAndQuery;
use axum::http::{Method, StatusCode};
use axum::response::Response;
use axum::routing::{MethodRouter, any};
use http_body_util::LengthLimitError;
use serde_json::{Map, Value};
use strongroom_core::base::address::ClientAddress;
use strongroom_core::services::operator::Operator;
use strongroom_core::{Core, Error, Fault};

use crate::error::{ApiError, json};
use crate::operations::{Operation, Visitor, visit_all};
use crate::signing::Received;

const MAX_BODY_BYTES: usize = 64 * 1024;
/// A query has no types, so all its other values are text.
const NUMERIC_PARAMETERS: [&str; 1] = ["limit"];

/// A request's path and query before any prefix was stripped from them, which is what was signed.
#[derive(Clone)]
pub struct ReceivedTarget(pub PathAndQuery);

/// Expects paths without the public URL's prefix, and a [`ReceivedTarget`] and a [`ClientAddress`] among each request's
/// extensions.
pub fn router(core: Core) -> Router {
    let mut routes = Routes(Router::new());
    visit_all(&mut routes);
    for area in ["/api/v1/users/admin", "/api/v1/server/admin", "/api/v4/admin"] {
        routes.add(&format!("{area}/{{*unknown}}"), any(no_such_operation));
    }
    routes.0.with_state(core)
}

struct Routes(Router<Core>);

impl Routes {
    /// Three of the scheme's clients can take the tenant id from a base URL that ends in it.
    fn add(&mut self, path: &str, handler: MethodRouter<Core>) {
        let router = std::mem::take(&mut self.0).route(path, handler.clone());
        self.0 = router.route(&format!("/tenant-{{tenant}}{path}"), handler);
    }
}

impl Visitor for Routes {
    fn visit<O: Operation>(&mut self, path: &'static str) {
        self.add(path, any(serve::<O>));
    }
}

struct Verified {
    operator: Operator,
    /// As it was signed, which is not always as it was sent.
    method: Method,
    query: String,
    body: Bytes,
}

impl FromRequest<Core> for Verified {
    type Rejection = ApiError;

    async fn from_request(request: Request, core: &Core) -> Result<Self, ApiError> {
        let (head, body) = request.into_parts();
        let (Some(ReceivedTarget(target)), Some(&from)) =
            (head.extensions.get(), head.extensions.get::<ClientAddress>())
        else {
            return Err(Error::from(Fault::internal("an admin request bypassed the edge")).into());
        };
        let url = &core.config().public_url;
        if head.headers.get_all(ORIGIN).iter().any(|origin| origin != url.origin()) {
            return Err(ApiError::forbidden("InvalidOrigin", "Pages of other sites may not call the admin API."));
        }
        let body = read_body(body).await?;

        let received = Received {
            method: &head.method,
            target: target.as_str(),
            prefix: url.path(),
            headers: &head.headers,
            body: &body,
        };
        let claim = received.parse()?;
        let (operator, reading) = core.verify_signature(&claim, from).await??;
        let method = if reading.is_write { head.method } else { Method::GET };
        Ok(Self { operator, method, query: target.query().unwrap_or_default().to_owned(), body })
    }
}

pub(crate) async fn read_body(body: Body) -> Result<Bytes, ApiError> {
    axum::body::to_bytes(body, MAX_BODY_BYTES).await.map_err(|error| unreadable(&error))
}

fn unreadable(error: &axum::Error) -> ApiError {
    if error.source().is_some_and(<dyn std::error::Error>::is::<LengthLimitError>) {
        let message = format_args!("The request body is larger than {MAX_BODY_BYTES} bytes.");
        return ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, "BadInput", message);
    }
    ApiError::bad_input("The request body is malformed or was cut short.")
}

impl Verified {
    fn input<O: Operation>(&self) -> Result<O, ApiError> {
        if self.method != O::METHOD {
            return Err(ApiError::wrong_method(O::METHOD));
        }
        if self.method == Method::GET { from_query(&self.query) } else { from_body(&self.body) }
    }
}

pub(crate) fn from_body<O: Operation>(body: &[u8]) -> Result<O, ApiError> {
    strongroom_json::from_slice(if body.is_empty() { b"{}" } else { body }).map_err(ApiError::bad_input)
}

/// Read as a body is, so that names match in any case and a failure names its parameter.
fn from_query<O: Operation>(query: &str) -> Result<O, ApiError> {
    let mut members = Map::new();
    for (name, text) in url::form_urlencoded::parse(query.as_bytes()) {
        let key = name.to_ascii_lowercase();
        let number = text.parse::<i64>().ok().filter(|_| NUMERIC_PARAMETERS.contains(&key.as_str()));
        if members.insert(key, number.map_or_else(|| text.into(), Value::from)).is_some() {
            return Err(ApiError::bad_input(strongroom_json::Error::new("is given twice").in_field(&name)));
        }
    }
    from_body(Value::Object(members).to_string().as_bytes())
}

async fn serve<O: Operation>(State(core): State<Core>, request: Verified) -> Result<Response, ApiError> {
    Ok(json(&request.input::<O>()?.perform(&core, &request.operator).await?))
}

async fn no_such_operation(_: Verified) -> ApiError {
    ApiError::new(StatusCode::NOT_FOUND, "NoSuchOperation", "This server has no such admin operation.")
}
